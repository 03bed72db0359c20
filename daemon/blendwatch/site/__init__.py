"""The site file: one depot's instruments, fuels, tanks, limits and destinations."""

from blendwatch.site.loading import load_site, parse_site
from blendwatch.site.schema import Site
from blendwatch.site.tanks import Tank

__all__ = ["Site", "Tank", "load_site", "parse_site"]
