"""Who may use the dashboard and the API. Nothing here imports the web framework."""

from blendwatch.web.access.gate import Gate, TooSoonError, check_exposure

__all__ = ["Gate", "TooSoonError", "check_exposure"]
