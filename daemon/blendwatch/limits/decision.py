"""The non-binary decision rule of ILAC-G8:09/2019, section 4.2, with a guard band of w = U."""

from blendwatch.reading import Verdict

# In binary, 7.0 - 6.7 is less than 0.3. This is far below the last published decimal.
TOLERANCE = 1e-9


def verdict(
    bx: float | None, uncertainty: float | None, bx_min: float | None, bx_max: float | None
) -> Verdict:
    """A value that lies exactly on an edge gets the better of the two verdicts."""
    if bx is None or uncertainty is None:
        return "unknown"
    if bx_max is None:
        if bx_min is None:
            return "unknown"
        excess = bx_min - bx
    else:
        excess = bx - bx_max if bx_min is None else max(bx_min - bx, bx - bx_max)
    excess -= TOLERANCE
    if excess <= -uncertainty:
        return "pass"
    if excess > uncertainty:
        return "fail"
    if -uncertainty < excess <= uncertainty:
        return "conditional_pass" if excess <= 0 else "conditional_fail"
    return "unknown"  # NaN
