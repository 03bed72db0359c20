"""Tells a conditional verdict that means "near the limit" from one that means "cannot tell"."""

from blendwatch.reading import Verdict

# The usual blends lie 2 to 5 points apart (B5, B7, B10, B15), so a wider uncertainty than this
# cannot tell a grade from its neighbour.
WIDEST_USEFUL_U_PERCENT = 2.0


def too_uncertain(
    verdict: Verdict, uncertainty: float | None, bx_min: float | None, bx_max: float | None
) -> bool:
    """Whether a conditional verdict says next to nothing. A clear pass or fail stays one.

    That is so when the uncertainty is very wide. It is also so for a conditional pass between
    limits that are too close together for any value to pass clearly.
    """
    if verdict not in ("conditional_pass", "conditional_fail") or uncertainty is None:
        return False
    if uncertainty > WIDEST_USEFUL_U_PERCENT:
        return True
    if verdict == "conditional_fail" or bx_min is None or bx_max is None:
        return False
    return 2 * uncertainty > bx_max - bx_min
