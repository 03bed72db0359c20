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

# Pure hydrocarbons. Permittivity is from the CRC Handbook of Chemistry and Physics, and density
# from the NIST ThermoML Archive or the same handbook.
# Every saturate from C7 whose permittivity is tabulated over the range: at 25 C, and at 0 C.
SATURATES_25_AND_0_C = {
    "2,2-dimethylpentane": (1.9086, 1.9453),
    "2,3-dimethylpentane": (1.9216, 1.9645),
    "2,4-dimethylpentane": (1.8939, 1.9350),
    "3-ethylpentane": (1.9347, 1.9711),
    "heptane": (1.9113, 1.9500),
    "2,2,4-trimethylpentane": (1.9358, 1.9713),
    "octane": (1.9406, 1.9725),
    "nonane": (1.9605, 1.9954),
    "decane": (1.9846, 2.0168),
}
# From C10, as in diesel: permittivity, and kg/m3, both at 20 C.
SATURATES_AT_20_C = {
    "2,7-dimethyloctane": (1.98, 724.0),
    "4-propylheptane": (1.9955, 735.9),
    "decane": (1.9853, 730.0),
    "cis-decahydronaphthalene": (2.219, 896.5),
    "trans-decahydronaphthalene": (2.184, 869.8),
    "undecane": (1.9972, 740.3),
    "dodecane": (2.012, 748.8),
    "tridecane": (2.0213, 756.4),
    "tetradecane": (2.0343, 763.0),
    "pentadecane": (2.0391, 768.5),
    "hexadecane": (2.046, 773.5),
    "heptadecane": (2.0578, 777.9),
    "nonadecane": (2.0706, 785.5),
    "docosane": (2.084, 794.4),
}
AROMATICS_AT_20_C = {
    "1-ethyl-3,5-dimethylbenzene": (2.275, 864.6),
    "butylbenzene": (2.359, 860.5),
    "isobutylbenzene": (2.318, 851.2),
    "m-diethylbenzene": (2.369, 860.2),
    "o-diethylbenzene": (2.594, 880.0),
    "p-diethylbenzene": (2.259, 862.0),
    "sec-butylbenzene": (2.357, 862.0),
    "tert-butylbenzene": (2.359, 866.4),
    "1,3-diethyl-5-methylbenzene": (2.264, 874.8),
    "1-methylnaphthalene": (2.915, 1023.8),
    "1,3,5-triethylbenzene": (2.256, 863.1),
    "1,6-dimethylnaphthalene": (2.725, 1002.1),
    "hexylbenzene": (2.3, 858.2),
    "heptylbenzene": (2.26, 856.7),
    "octylbenzene": (2.26, 856.3),
}
