"""Notifications to people, through Apprise. Each route reads the journal from its own position."""

from blendwatch.outputs.notify.route import RouteOutput, send_test

OUTPUT = RouteOutput

__all__ = ["OUTPUT", "send_test"]
