"""SQL for tallies: summaries of readings that can be merged without loss.

A tally has the same columns whether it comes from readings, from stored rollups or from other
tallies, so one query can join the rollups to the readings that are not yet in them.
"""

from typing import get_args

from blendwatch.quantities import ROLLED_UP
from blendwatch.reading import Verdict

VERDICTS: tuple[Verdict, ...] = get_args(Verdict)

VALID = "bx_percent IS NOT NULL AND quality != 'bad'"  # Of a reading with a valid measurement.

# A stored `covers_s` is scaled by 1000, which makes it milliseconds.
_SUMS = {
    "readings": "count(*)",
    "measured_ms": f"sum(iif({VALID}, covers_s, 0))",
    **{f"{verdict}_ms": f"sum(iif(verdict = '{verdict}', covers_s, 0))" for verdict in VERDICTS},
}
# Where a limit changed within a tally, the wider one never makes good fuel look out of limits.
_LIMITS = ("min(bx_min_percent) AS bx_min_percent", "max(bx_max_percent) AS bx_max_percent")


def of_readings(quantities: tuple[str, ...] = ROLLED_UP) -> str:
    """Aggregates that make a tally of rows of `readings`."""
    columns = [*(f"{sql} AS {name}" for name, sql in _SUMS.items()), *_LIMITS]
    for q in quantities:
        columns += [f"min({q}) AS {q}_low", f"max({q}) AS {q}_high"]
        columns += [f"sum({q}) AS {q}_sum", f"count({q}) AS {q}_count"]
    return ", ".join(columns)


def of_rollup(quantities: tuple[str, ...] = ROLLED_UP) -> str:
    """The tally that a row of `rollups` holds."""
    columns = [*_SUMS, "bx_min_percent", "bx_max_percent"]
    for q in quantities:
        count = f"(readings - {q}_lacking)"
        columns += [f"{q}_low", f"{q}_low + {q}_spread AS {q}_high"]
        columns += [f"{q}_low * {count} + {q}_excess AS {q}_sum", f"{count} AS {q}_count"]
    return ", ".join(columns)


def merged(quantities: tuple[str, ...] = ROLLED_UP, *, by_time: bool = False) -> str:
    """Aggregates that make one tally of several.

    `by_time` weighs each by its readings' interval, so that a spell of quick readings does not
    sway a mean. Only the ratio of a sum to its count then has a meaning.
    """
    covered_ms = " + ".join(f"{verdict}_ms" for verdict in VERDICTS)
    # In floating point: years of a large tank's volume, so weighted, overflow 64 bits.
    weight = f" * max(1.0, 1.0 * ({covered_ms}) / readings)" if by_time else ""
    columns = [*(f"sum({name}) AS {name}" for name in _SUMS), *_LIMITS]
    for q in quantities:
        columns += [f"min({q}_low) AS {q}_low", f"max({q}_high) AS {q}_high"]
        columns += [f"sum({q}_sum{weight}) AS {q}_sum", f"sum({q}_count{weight}) AS {q}_count"]
    return ", ".join(columns)


def as_rollup() -> dict[str, str]:
    """For each column of `rollups` but its key, the SQL that gives it from a tally."""
    columns = {name: name for name in (*_SUMS, "bx_min_percent", "bx_max_percent")}
    for q in ROLLED_UP:
        columns[f"{q}_low"] = f"{q}_low"
        columns[f"{q}_spread"] = f"{q}_high - {q}_low"
        columns[f"{q}_excess"] = f"{q}_sum - {q}_low * {q}_count"
        columns[f"{q}_lacking"] = f"readings - {q}_count"
    return columns
