"""Who may use the dashboard and the API. Nothing here imports the web framework."""

from blendwatch.web.access.authenticator import Authenticator, LoginThrottledError, check_exposure

__all__ = ["Authenticator", "LoginThrottledError", "check_exposure"]
