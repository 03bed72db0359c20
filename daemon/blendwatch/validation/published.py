"""Published measurements."""

# Corach, Sorichetti and Romano (2017), Table 1. Bx: permittivity at 318 K, and its slope per K.
# These are the lines that the authors fitted to each blend, not their raw readings.
PERMITTIVITY_LINES = {
    0: (2.082, -4e-3),
    5: (2.108, -4e-3),
    10: (2.155, -4e-3),
    20: (2.237, -5e-3),
    30: (2.402, -5e-3),
    40: (2.443, -6e-3),
    50: (2.621, -6e-3),
    60: (2.664, -6e-3),
    80: (2.875, -7e-3),
    100: (3.116, -8e-3),
}
PERMITTIVITY_LINES_AT_K = 318.0
PERMITTIVITY_TEMPERATURES_K = range(298, 334, 5)

# Environment and Climate Change Canada, Crude Oil and Petroleum Product Database (2021), by ASTM
# D5002. That the diesel of record EC01001 is the blends' base is inferred, and Bx is nominal.
DIESEL_15C_KG_M3 = 827.5
ESTER_15C_KG_M3 = {"soy": 884.8, "tallow": 877.5, "rapeseed": 884.2}
# Feedstock and Bx: kg/m3 at 0 and at 15 C.
BLEND_DENSITIES = {
    ("soy", 5): (840.9, 830.3),
    ("soy", 20): (849.4, 838.7),
    ("tallow", 5): (840.7, 829.9),
    ("tallow", 20): (848.3, 837.6),
    ("rapeseed", 5): (841.1, 830.5),
    ("rapeseed", 20): (849.3, 838.6),
}

# Coutinho et al. (2010). Table 1: % by mass, and the cloud point in K.
ESTER_PROFILES = {
    "BDA": {"C16:0": 16.18, "C18:0": 3.82, "C18:1": 28.80, "C18:2": 50.46},
    "BDB": {"C16:0": 5.59, "C18:0": 2.39, "C18:1": 55.20, "C18:2": 34.89},
    "BDC": {"C16:0": 11.04, "C18:0": 4.07, "C18:1": 22.92, "C18:2": 61.03},
}
CLOUD_POINTS_K = {"BDA": 280.0, "BDB": 271.0, "BDC": 276.0}
# Tables 3 to 5: % by mass of solid at each temperature in K.
WAX_PERCENT = {
    "BDA": {265.65: 15.28, 268.15: 14.95, 270.65: 13.47, 273.15: 11.15, 275.65: 7.47},
    "BDB": {260.65: 5.62, 263.15: 3.83, 265.65: 3.44, 268.15: 2.45, 270.15: 2.11},
    "BDC": {260.65: 11.05, 263.15: 9.14, 265.65: 8.23, 268.15: 7.19, 270.65: 0.50},
}
