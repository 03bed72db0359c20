"""Scores for a depot's year with each set of sensors. Nobody accepts or calibrates anything."""

from collections.abc import Sequence

import numpy as np

from blendwatch.reading import Reading
from blendwatch.replay import receipt_entry, sample_entry
from blendwatch.validation.depot import ADVERSE, HOURS, ORDINARY, DepotYear, simulate
from blendwatch.validation.replaying import BX_MAX, column, replayed, time_ms
from blendwatch.validation.score import Score

SEED = 2026

# Each tank has a cell, a probe and a level gauge. By its id: its case, supply and other sensor.
_TANKS = {
    "cell": ("no other sensor", ORDINARY, None),
    "sound": ("sound", ORDINARY, "sound_m_s"),
    "tickets": ("tickets", ORDINARY, None),
    "meter": ("density meter", ORDINARY, "density_meter_kg_m3"),
    "adverse": ("density meter, adverse supply", ADVERSE, "density_meter_kg_m3"),
}
_ALWAYS = ("capacitance_pf", "probe_c", "gauge_mm")
_SCORED = HOURS >= 21 * 24
_CLEARLY_OUT = 0.2


def depot_scores(seed: int = SEED) -> list[Score]:
    years = {name: simulate(supply, seed) for name, (_, supply, _) in _TANKS.items()}
    recordings = {
        name: {field: years[name].recording[field] for field in (*_ALWAYS, other) if field}
        for name, (*_, other) in _TANKS.items()
    }
    later = [
        sample_entry(name, time_ms(drawn_h), results, time_ms(entered_h))
        for name, year in years.items()
        for drawn_h, entered_h, results in year.samples
    ]
    later += [
        receipt_entry("tickets", time_ms(h), ticket) for h, ticket in years["tickets"].tickets
    ]
    rows = [
        _scores(f"Depot year, {_TANKS[name][0]}", years[name], made)
        for name, made in replayed(HOURS, recordings, later).items()
    ]
    return [score for of_quantity in zip(*rows, strict=True) for score in of_quantity]


def _scores(case: str, year: DepotYear, made: Sequence[Reading]) -> list[Score]:
    truth, shown = year.truth, column(made, "bx_percent")
    scored = _SCORED & ~np.isnan(shown)
    bx, *others = (
        Score.of(
            "simulated",
            quantity,
            case,
            (column(made, field) - true)[scored],
            column(made, uncertainty)[scored],
        )
        for quantity, true, field, uncertainty in (
            ("Bx, points", truth.bx, "bx_percent", "bx_uncertainty_percent"),
            ("Density, kg/m3", truth.density_15c, "density_15c_kg_m3", "density_uncertainty_kg_m3"),
            ("Cloud point, K", truth.cloud_point_c, "cloud_point_c", "cloud_point_uncertainty_k"),
        )
    )
    passed = np.array([reading.verdict == "pass" for reading in made])
    out = _SCORED & (truth.bx > BX_MAX + _CLEARLY_OUT)
    gain = float(np.polyfit(truth.bx[scored], shown[scored], 1)[0])
    return [bx._replace(gain=gain, false_pass_percent=100 * float(passed[out].mean())), *others]
