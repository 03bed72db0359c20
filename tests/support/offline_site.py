"""A site file for commands that never reach an instrument."""

SITE = """
[site]
id = "north"
timezone = "Europe/Madrid"

[instruments.lcr1]
driver = "keysight-e4980"
resource = "TCPIP::127.0.0.1::1::SOCKET"

[instruments.rtd1]
driver = "keysight-3446x"
resource = "TCPIP::127.0.0.1::2::SOCKET"

[fuels.winter]
diesel = { density_15c_kg_m3 = 830.0, viscosity_40c_mm2_s = 2.0, cloud_point_c = -15.0 }
biodiesel = { density_15c_kg_m3 = 880.0, viscosity_40c_mm2_s = 4.5, cloud_point_c = 13.0 }

[tanks.T1]
fuel = "winter"
limits = [{ bx_max = 7.0, until = 2026-03-31 }, { bx_max = 50.0, from = 2026-04-01 }]
permittivity = { instrument = "lcr1", cell_pf = 50.0, stray_pf = 1.2 }
temperature = { instrument = "rtd1" }
"""


def write_site(folder):
    path = folder / "site.toml"
    path.write_text(SITE)
    return path


def published_permittivity(bx_percent, temperature_c):
    """The refit of Corach et al. (2017), written out apart from the code under test."""
    kelvin = temperature_c + 273.15
    return 3.30737 - 3.93336e-3 * kelvin + (2.30867e-2 - 3.96618e-5 * kelvin) * bx_percent
