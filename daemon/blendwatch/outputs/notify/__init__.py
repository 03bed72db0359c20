"""Notifications to people, through Apprise. Each route reads the journal from its own position."""

from blendwatch.outputs.notify.route import RouteOutput, send_test

OUTPUT = RouteOutput

__all__ = ["OUTPUT", "send_test"]


def check_route(route):  # type: ignore[no-untyped-def]
    """Kept only until `check` and `probe` use outputs/probing.py."""
    from blendwatch.outputs.notify.channel import Channel

    return Channel(route).name
