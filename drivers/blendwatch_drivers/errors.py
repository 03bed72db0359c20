"""What drivers raise. An Instrument turns both kinds into an InstrumentError for its caller."""

from blendwatch_drivers.health import Category


class LinkFault(Exception):
    """The conversation can no longer be trusted, so the link is closed and started afresh."""

    def __init__(self, message: str, advice: str) -> None:
        super().__init__(message)
        self.advice = advice


class NoReply(LinkFault):
    """The deadline passed."""


class BadValue(Exception):
    """The instrument answered in step, but has no usable value."""

    def __init__(
        self, message: str, advice: str, category: Category = "out_of_specification"
    ) -> None:
        super().__init__(message)
        self.advice = advice
        self.category: Category = category


def excerpt(text: str | bytes | bytearray) -> str:
    """Quote what an instrument sent, short and free of control characters."""
    if not isinstance(text, str):
        text = text.decode("latin-1")
    return ascii(text[:80]) + ("..." if len(text) > 80 else "")


def unreadable(reply: str | bytes, command: str) -> LinkFault:
    return LinkFault(
        f"unreadable reply {excerpt(reply)} to {command}",
        "Check the cable, its shield and the line settings, and that no other program is "
        "using the instrument.",
    )


def setting_lost(query: str, found: str, wanted: object) -> LinkFault:
    return LinkFault(
        f"the setting {query} reads {excerpt(found)}, not {wanted}",
        "The instrument was restarted, changed at its panel or refuses the setting. Check its "
        "supply, and that its model supports the options given.",
    )
