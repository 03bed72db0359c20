"""Text from outside: files as editors and spreadsheets save them, and words for a terminal."""

import codecs
import re
from pathlib import Path

from blendwatch.errors import InputError

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Text in quotes is matched too, so that a # inside it begins no comment.
_TOML_COMMENT = re.compile(
    rb'(?s:""".*?"""|\'\'\'.*?\'\'\')|"(?:\\.|[^"\\\r\n])*"?|\'[^\'\r\n]*\'?|(#[^\r\n]*)'
)


def marked_encoding(head: bytes) -> str | None:
    """The encoding that a file's first bytes show by a byte-order mark or by UTF-16's zeros."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    head = head[:400]
    if head[1::2].count(0) > len(head) / 4:
        return "utf-16-le"
    if head[0::2].count(0) > len(head) / 4:
        return "utf-16-be"
    return None


def read_text(path: Path, max_bytes: int, is_toml: bool = False) -> str:
    """A small text file, whole, with its line ends made LF.

    A code page cannot be told, so it is refused, except in TOML's comments, where it is no matter.
    """
    try:
        with path.open("rb") as file:
            data = file.read(max_bytes + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from None
    if len(data) > max_bytes:
        raise InputError(f"{path}: is larger than the limit of {max_bytes // 1000} kB.")
    encoding = marked_encoding(data) or "utf-8"
    if is_toml and encoding.startswith("utf-8"):
        data = _TOML_COMMENT.sub(_without_comment, data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{path}:{line}: is not UTF-8, and its code page cannot be told. Save it as UTF-8."
        ) from None
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _without_comment(match: re.Match[bytes]) -> bytes:
    return b"" if match[1] else match[0]


def printable(text: str) -> str:
    """Text that cannot steer the terminal."""
    return "".join(c if c.isprintable() or c == "\n" else " " for c in text)
