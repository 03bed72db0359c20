"""The [notify.X] and [heartbeat] sections."""

from blendwatch.site.base import Section


class Route(Section):
    pass


class Heartbeat(Section):
    pass
