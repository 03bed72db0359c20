"""The dashboard and the HTTP API."""

from blendwatch.web.depot import Depot
from blendwatch.web.server import WebServer

__all__ = ["Depot", "WebServer"]
