"""The only place that touches Apprise. Its log may quote a URL, so none of it is passed on."""

import logging
from collections.abc import Callable

import apprise
from apprise import conversion

from blendwatch.errors import InputError
from blendwatch.outputs.notify.causes import failure
from blendwatch.outputs.notify.wording import Message
from blendwatch.site.notify import Route

_apprise_log = logging.getLogger("apprise")
_apprise_log.addHandler(logging.NullHandler())
_apprise_log.propagate = False
_apprise_log.setLevel(logging.DEBUG)  # A result's own log has the cause only at this level.
logging.getLogger("urllib3").setLevel(logging.CRITICAL)  # It logs each request's path.

_convert: Callable[[object, object, str], str] = conversion.convert_between
_TITLE_MARKUP = 16  # What Apprise puts round a title that it moves into the body, at most.


class Channel:
    """One route's service. Keep it between messages: it remembers the service's rate limit."""

    def __init__(self, route: Route) -> None:
        """Sends nothing. Raises InputError if the url can never work."""
        # Apprise's pool of threads, which these two settings avoid, would hold up the daemon's
        # exit. Every socket has a timeout of its own.
        asset = apprise.AppriseAsset(
            async_mode=False, service_timeout=0, app_id="blendwatch", app_desc="blendwatch"
        )
        service = apprise.Apprise.instantiate(route.secret_url(), asset=asset)
        if service is None:
            raise InputError(
                "Apprise cannot use this route's url. Check its scheme and form against Apprise's "
                "list of services, and percent-encode any / @ : ? # in a password."
            )
        if hasattr(service, "smtp_host") and not f"{service.user}{service.password}".isascii():
            raise InputError(
                "The mail login has a character outside ASCII, such as an accent, which Python's "
                "mail client cannot send. Give the account an ASCII password and user name."
            )
        self._service = service
        self.name = str(service.service_name)
        self.most_characters = int(service.body_maxlen)

    def fits(self, message: Message, most_characters: int) -> bool:
        """Whether it stays within that length as it is sent, and its title within the service's."""
        service, text = self._service, apprise.NotifyFormat.TEXT
        sent_as = service.resolve_format(text)
        length = len(_convert(text, sent_as, message.body))
        if service.title_maxlen <= 0:
            length += len(_convert(text, sent_as, message.title))
            length += 2 if sent_as == text else _TITLE_MARKUP
        elif len(message.title) > service.title_maxlen:
            return False
        elif service.overflow_amalgamate_title or most_characters < self.most_characters:
            length += len(message.title)
        return length <= most_characters

    def send(self, message: Message) -> None:
        # Declared as text, so that Apprise escapes it for a service that takes HTML or Markdown.
        with apprise.Apprise(self._service, asset=self._service.asset).notify(
            message.body,
            message.title,
            message.tone,
            body_format=apprise.NotifyFormat.TEXT,
            log_level=logging.DEBUG,
        ) as result:
            if not result:
                # Other entries quote the message, which may itself tell of a failure.
                said = [
                    entry.message
                    for entry in result.logs()
                    if entry.level != "DEBUG" or "exception" in entry.message[:40].lower()
                ]
                raise failure(self.name, "\n".join(said))
