"""A simulated tank that is filled and sampled each week, as rows and papers for a replay."""

import math
import random

from blendwatch import calibration, inventory
from blendwatch.reading import Raw
from blendwatch.replay import Row, receipt_entry, sample_entry
from blendwatch.times import DAY_MS, HOUR_MS

WEEK_MS = 7 * DAY_MS
DIAMETER_MM = 10_000
_LITRES_PER_MM = math.pi * DIAMETER_MM**2 / 4e6
_LOW_MM, _HIGH_MM = 2000, 8000
_FILLING_MS = 3 * HOUR_MS


def recording(tank, start_ms, weeks, step_ms=HOUR_MS):
    """Every ticket says B6.2, and every fourth load is B9. A week goes by its date alone."""
    rows, papers, bx = [], [], 6.2
    for week_ms in range(start_ms, start_ms + weeks * WEEK_MS, WEEK_MS):
        week = week_ms // WEEK_MS
        chance = random.Random(week)
        heel_bx, load_bx = bx, 9.0 if week % 4 == 0 else 6.2
        for since_ms in range(0, WEEK_MS, step_ms):
            filling = min(max(since_ms - DAY_MS, 0) / _FILLING_MS, 1)
            drawn = max(since_ms - 2 * DAY_MS, 0) / (5 * DAY_MS)
            level_mm = _LOW_MM + (_HIGH_MM - _LOW_MM) * (filling - drawn)
            if not drawn:
                bx = load_bx + (heel_bx - load_bx) * _LOW_MM / level_mm
            time_ms = week_ms + since_ms
            rows.append(Row(tank, time_ms, _raw(time_ms, bx, level_mm, chance)))
        litres = round((_HIGH_MM - _LOW_MM) * _LITRES_PER_MM)
        supplier = "Coastal Fuels" if week % 2 else "Inland Blending"
        ticket = inventory.Ticket(litres, None, 6.2, supplier=supplier, reference=f"BL-{week}")
        results = calibration.Results(
            bx_percent=round(bx + chance.gauss(0, 0.05), 1),
            density_15c_kg_m3=round(_density_15c(bx), 1),
        )
        papers.append(receipt_entry(tank, week_ms + DAY_MS + _FILLING_MS, ticket))
        papers.append(sample_entry(tank, week_ms + 3 * DAY_MS, results))
    return rows, papers


def _density_15c(bx):
    return 835 + 0.48 * bx


def _raw(time_ms, bx, level_mm, chance):
    warmer_k = 2 * math.sin(2 * math.pi * time_ms / DAY_MS)
    return Raw(
        capacitance_pf=1.2 + 50 * (2.14 - 1.4e-3 * warmer_k + 0.0105 * bx) + chance.gauss(0, 0.003),
        probe_c=15 + warmer_k + chance.gauss(0, 0.01),
        gauge_mm=level_mm + chance.gauss(0, 0.5),
        density_meter_kg_m3=_density_15c(bx) - 0.71 * warmer_k + chance.gauss(0, 0.02),
        water_gauge_mm=12.0,
    )
