"""A tank's `limits` key."""

from typing import Any

TankLimits = Any
