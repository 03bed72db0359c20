"""Limits as dated data with their sources, and the verdict of a value against them.

A verdict is a screening result. Only the laboratory method decides whether a fuel conforms.
"""

from blendwatch.limits.band import BOUNDS, Band, Bound
from blendwatch.limits.catalogue import Standard, builtin, builtin_names, load_standard
from blendwatch.limits.cautions import limit_warnings
from blendwatch.limits.decision import verdict
from blendwatch.limits.parsing import parse_limits
from blendwatch.limits.schedule import Limits

__all__ = [
    "BOUNDS",
    "Band",
    "Bound",
    "Limits",
    "Standard",
    "builtin",
    "builtin_names",
    "limit_warnings",
    "load_standard",
    "parse_limits",
    "verdict",
]
