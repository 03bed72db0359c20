"""The offline site with a second tank, whose fuel is a typical one."""

from support.offline_site import SITE

TWO_TANKS = f"""{SITE}
[tanks.T2]
name = "Bus diesel"
limits = [{{ bx_max = 40.0 }}]
permittivity = {{ instrument = "lcr2", cell_pf = 50.0 }}
temperature = {{ instrument = "rtd2" }}

[instruments.lcr2]
driver = "keysight-e4980"
resource = "TCPIP::127.0.0.1::3::SOCKET"

[instruments.rtd2]
driver = "keysight-3446x"
resource = "TCPIP::127.0.0.1::4::SOCKET"
"""
