"""What a server's refusal of a write means for the data.

The status alone does not tell. A point past the retention period draws 400 from 1.x, 422 from 2.x
(500 from early 2.0), and 400, 403 or 422 from Cloud; and each of those can also be about the
server or the login. So the server's words decide. docs/outputs.md has the table.
"""

import json
import re
from typing import Literal

Cause = Literal[
    "expired",  # Some line is older than the retention period.
    "bad_line",  # Some line will never be accepted.
    "too_large",  # The request is.
    "unclear",  # Some line or the whole request is at fault, in words that are not known.
    "selective",  # Nothing is wrong with the lines, yet others may get through.
    "server",  # Nothing gets through now.
]

_ABOUT_EVERY_WRITE = re.compile(": timeout$|^timeout$|(retention policy|database|bucket) not found")
# A full server refuses sound lines too, and takes them once its limit has been raised.
_ABOUT_A_LIMIT = re.compile(
    "limit (exceeded|reached)|exceeds? (the )?limit|would exceed|quota|pending deletion",
    re.IGNORECASE,
)
_EXPIRED = re.compile("(beyond|outside)( of)?( the)?( [a-z']+)? retention", re.IGNORECASE)
_ABOUT_A_LINE = re.compile(
    "unable to parse|cannot parse|parsing failed|failed to parse|type conflict|schema conflict|"
    "invalid column type|line protocol|invalid field|invalid tag key|write window",
    re.IGNORECASE,
)


def cause_of(status: int, words: str) -> Cause:
    if status == 413:
        return "too_large"
    if status not in (200, 201, 400, 403, 422, 500) or _ABOUT_EVERY_WRITE.search(words):
        return "server"
    if _ABOUT_A_LIMIT.search(words):
        return "selective"
    # A write window has a future edge too, so a point outside it says nothing of older ones.
    if _EXPIRED.search(words) and "write window" not in words.lower():
        return "expired"
    if _ABOUT_A_LINE.search(words):
        return "bad_line"
    return "unclear" if status in (400, 422) else "selective"


def server_words(body: bytes | str | None) -> str:
    """The message in an answer, with the reason for each line that InfluxDB 3 gives apart."""
    text = body.decode(errors="replace") if isinstance(body, bytes) else body or ""
    try:
        answer = json.loads(text)
        words, lines = str(answer.get("message") or answer["error"]), answer.get("data") or []
        reasons = [
            line["error_message"] for line in ([lines] if isinstance(lines, dict) else lines)
        ]
        return ": ".join([words, *dict.fromkeys(reasons)])
    except (ValueError, LookupError, AttributeError, TypeError):
        return text
