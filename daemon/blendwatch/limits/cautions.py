"""What someone should know before relying on a tank's limits."""

from collections.abc import Iterator
from datetime import date

from blendwatch.limits.band import DOUBTS, Band
from blendwatch.limits.decision import TOLERANCE
from blendwatch.limits.schedule import Limits

NOTICE_DAYS = 30


def limit_warnings(limits: Limits, today: date, bx_uncertainty: float | None) -> Iterator[str]:
    """Whole sentences. `bx_uncertainty` is the tank's expanded uncertainty, if it is known."""
    band = limits.on(today)
    if band.bx_min is None and band.bx_max is None:
        yield (
            "No Bx limit is in force, so the verdict is unknown and no blend alarm can rise. "
            "Set `limits`; `blendwatch limits` lists the built-in ones."
        )
    yield from _doubts(band)
    yield from _contradictions(band, "")
    if bx_uncertainty is not None:
        yield from _too_narrow(band, bx_uncertainty)
    for day, coming in limits.changes(today, NOTICE_DAYS):
        yield f"The limits change on {day}, from [{band}] to [{coming}]."
        yield from _contradictions(coming, f" from {day}")
        band = coming


def _doubts(band: Band) -> Iterator[str]:
    for basis, meaning in DOUBTS.items():
        if doubted := [bound for bound in band.bounds if bound.basis == basis]:
            figures = ", ".join(f"{b.key} = {b.value:g} ({b.origin})" for b in doubted)
            yield (
                f"In use, but {basis} ({meaning}): {figures}. Check the text that binds you, "
                "and confirm or correct each figure by overriding it."
            )


def _contradictions(band: Band, when: str) -> Iterator[str]:
    for lower, upper in band.contradictions():
        yield (
            f"No fuel can pass{when}: {lower.key} = {lower.value:g} ({lower.origin}) is above "
            f"{upper.key} = {upper.value:g} ({upper.origin}). Remove a limit or override a bound."
        )


def _too_narrow(band: Band, uncertainty: float) -> Iterator[str]:
    if band.bx_min is None and band.bx_max is None:
        return
    # A real blend lies between B0 and B100, which closes an open side without a guard band.
    lower = 0 if band.bx_min is None else band.bx_min
    upper = 100 if band.bx_max is None else band.bx_max
    guard_bands = (band.bx_min is not None) + (band.bx_max is not None)
    if 0 <= upper - lower < guard_bands * uncertainty - TOLERANCE:
        yield (
            f"The Bx band, {lower:g} to {upper:g} %, is narrower than the tank's uncertainty of "
            f"+/-{uncertainty:.2f} points allows: no blend can get a clear pass. Calibrate the "
            "tank against laboratory samples."
        )
