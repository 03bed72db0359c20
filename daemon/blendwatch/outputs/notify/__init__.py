"""Notifications to people, through Apprise. Each route reads the journal from its own position."""

from blendwatch.outputs.notify.channel import check_route, send_test
from blendwatch.outputs.notify.route import RouteOutput

__all__ = ["RouteOutput", "check_route", "send_test"]
