"""Shows the bytes on a link to whoever asks, less any secret."""

from collections.abc import Callable

Trace = Callable[[str, bytes], None]
"""Called with ">" and the bytes sent, or "<" and the bytes received."""


class MaskedTrace:
    """A trace that replaces a secret, even where an echo of it arrives in pieces."""

    def __init__(self, trace: Trace, secret: bytes, mask: bytes) -> None:
        self._trace = trace
        self._secret = secret
        self._mask = mask
        self._held = b""

    def __call__(self, direction: str, data: bytes) -> None:
        data = (self._held + data if direction == "<" else data).replace(self._secret, self._mask)
        starts = (self._secret[:size] for size in range(len(self._secret) - 1, 0, -1))
        self._held = next((start for start in starts if data.endswith(start)), b"")
        if shown := data.removesuffix(self._held):
            self._trace(direction, shown)
