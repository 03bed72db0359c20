"""Kept only until `probe` uses outputs/probing.py."""

from blendwatch.outputs.influxdb import InfluxOutput
from blendwatch.site import Site
from blendwatch.site.destinations import InfluxDb
from blendwatch.site.general import General


def probe_influxdb(settings: InfluxDb, site_id: str) -> str:
    site = Site.model_construct(site=General.model_construct(id=site_id), influxdb=settings)
    return InfluxOutput.probe("influxdb", site, True)
