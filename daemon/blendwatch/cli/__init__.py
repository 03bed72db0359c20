"""The `blendwatch` command. Modules here import the product only inside their functions, so that
`--help` is quick."""

from blendwatch.cli.app import main

__all__ = ["main"]
