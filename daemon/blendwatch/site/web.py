"""The [web] section."""

from blendwatch.site.base import Section


class Web(Section):
    enabled: bool = True
    listen: str = "127.0.0.1:8470"
