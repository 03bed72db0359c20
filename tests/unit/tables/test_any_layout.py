"""One known table in random layouts, and random damage to it. Both are seeded."""

import csv
import io
import os
import random
from contextlib import suppress
from datetime import UTC, datetime, timedelta, timezone
from zoneinfo import ZoneInfo

import openpyxl
import pytest
from pytest import approx

from blendwatch.errors import InputError
from blendwatch.tables import LOG, MEASUREMENTS, RECEIPTS, SAMPLES, STRAPPING

pytestmark = pytest.mark.slow

# More can be asked for, as in ROUNDS=20000.
ROUNDS = int(os.environ.get("ROUNDS", "400"))
MADRID = ZoneInfo("Europe/Madrid")
GALLON_L = 3.785411784

# Each field's labels and its values, then each unit with the way into it from the field's own.
CELSIUS = {"°C": lambda c: c, "deg F": lambda c: c * 1.8 + 32, "K": lambda c: c + 273.15}
LENGTH = {"mm": lambda mm: mm, "m": lambda mm: mm / 1000, "inches": lambda mm: mm / 25.4}
VOLUME = {"L": lambda v: v, "m³": lambda v: v / 1000, "US gal": lambda v: v / GALLON_L}
DENSITY = {
    "kg/m³": lambda d: d,
    "g/mL": lambda d: d / 1000,
    "lb/gal": lambda d: d * GALLON_L / 453.59237,
}
FIELDS = {
    "permittivity": (("Permittivity", "Dielectric constant"), (2.25, 2.312, 2.4), {"": float}),
    "temperature_c": (("Temp", "Fuel temperature"), (-3.5, 12.25, 30), CELSIUS),
    "sound_speed_m_s": (
        ("Sound velocity",),
        (1440.5, 1401, 1350.25),
        {"m/s": float, "ft/s": lambda v: v / 0.3048},
    ),
    "level_mm": (("Level", "Altura"), (125, 1250, 8127.5), LENGTH),
    "volume_l": (("Volume", "Cantidad"), (900, 12_500, 638_250), VOLUME),
    "bx_percent": (
        ("FAME", "Teor de biodiesel"),
        (0.6, 7, 20.125),
        # With T1's fuels.
        {"% v/v": float, "% m/m": lambda v: 100 * 880 * v / (880 * v + 830 * (100 - v))},
    ),
    "density_15c_kg_m3": (("Density at 15 °C", "Densidad a 15 C"), (830.3, 833.5, 840.06), DENSITY),
    "cloud_point_c": (("Cloud point", "Ponto de névoa"), (-22, -8, 3.5), CELSIUS),
}
TABLES = {
    MEASUREMENTS: ("permittivity", "temperature_c", "sound_speed_m_s"),
    LOG: ("permittivity", "temperature_c", "level_mm"),
    SAMPLES: ("bx_percent", "density_15c_kg_m3", "cloud_point_c"),
    RECEIPTS: ("volume_l", "bx_percent", "density_15c_kg_m3"),
    STRAPPING: ("level_mm", "volume_l"),
}
DATES = ("%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d/%m/%y", "%m/%d/%y", "%y/%m/%d", "%y-%m-%d")
DATES += ("%d.%m.%Y", "%y.%m.%d", "%d-%m-%y", "%d-%b-%Y", "%B %d, %Y", "%Y%m%d")
CLOCKS = ("%H:%M", "%H:%M:%S", "%I:%M:%S %p", "%Hh%M", "%H:%M:%S:000")


def time_columns(chance, moments):
    """Each column's label, unit and cells."""
    zone, said = chance.choice(
        [(MADRID, ""), (UTC, "UTC"), (timezone(timedelta(hours=-5)), "GMT-05:00")]
    )
    local = [moment.astimezone(zone) for moment in moments]
    date, clock = chance.choice(DATES), chance.choice(CLOCKS)
    if date.startswith("%y") and {(each.year, each.day) for each in local} <= {(2025, 26)}:
        # 25/01/26 alone is 25 January 2026 to nearly everybody, and it is read so.
        date = date.replace("%y", "%Y")
    return chance.choice(
        [
            [("Timestamp", said, [each.strftime(f"{date} {clock}") for each in local])],
            [
                ("Date", "", [each.strftime(date) for each in local]),
                ("Time", said, [each.strftime(chance.choice([clock, "%H%M"])) for each in local]),
            ],
            [("time", "", [each.strftime(f"{date} %H:%M%z") for each in local])],
            [("Time", "", [str(int(each.timestamp())) for each in local])],
        ]
    )


def number_column(chance, name, spell):
    labels, values, units = FIELDS[name]
    unit = chance.choice(list(units))
    return chance.choice(labels), unit, [spell(units[unit](value)) for value in values]


def wide(chance, times, numbers):
    columns = [*times, *numbers, ("Operator", "", ["AB"] * 3)]
    chance.shuffle(columns)
    place = chance.choice(["{} ({})", "{} [{}]", "{}, {}", "{} {}", "below", "cell", "beside"])
    laid = []
    for column in columns:
        label, unit, cells = column
        if place == "below":
            laid.append([label, unit, *cells])
        elif unit and place == "cell":
            laid.append([label, *(f"{cell} {unit}" for cell in cells)])
        elif unit and place == "beside":
            beside = "Time zone" if column in times else "Unit"
            laid += [[label, *cells], [beside, *[unit] * 3]]
        else:
            laid.append([place.format(label, unit) if unit else label, *cells])
    return [list(row) for row in zip(*laid, strict=True)]


def long(chance, times, numbers):
    names = chance.choice([("Test", "Result", "Unit"), ("Ensayo", "Resultado", "Unidad")])
    rows = [
        [*(cells[index] for _, _, cells in times), label, cells[index], unit]
        for index in range(3)
        for label, unit, cells in [("Sulphur", "mg/kg", ["6.5"] * 3), *numbers]
    ]
    return [[*(f"{label} {unit}" for label, unit, _ in times), *names], *rows]


def saved(chance, rows):
    rows = chance.choice([[], [["Depot report"], []], [["Printed", "2026-06-01"]]]) + rows
    if chance.random() < 0.03:
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(file := io.BytesIO())
        return file.getvalue()
    quoting = chance.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    csv.writer(text := io.StringIO(), delimiter=chance.choice(",;\t|"), quoting=quoting).writerows(
        rows
    )
    return text.getvalue().encode(chance.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))


def random_table(chance):
    schema = chance.choice(list(TABLES))
    step = chance.choice(
        [timedelta(minutes=10), timedelta(hours=5), timedelta(days=chance.randint(1, 40))]
    )
    first = datetime(2026, 6, 1, 9, tzinfo=UTC) - 2 * step - timedelta(days=chance.randrange(500))
    moments = [first + index * step for index in range(3)]
    marks = chance.choice([str.maketrans("", ""), str.maketrans(".,", ",.")])
    grouping = chance.choice(["", ","])

    def spell(value):
        return f"{value:{grouping}.8g}".translate(marks)

    times = time_columns(chance, moments) if schema.has_time else []
    numbers = [number_column(chance, name, spell) for name in TABLES[schema]]
    layout = long if times and chance.random() < 0.25 else wide
    return schema, moments, saved(chance, layout(chance, times, numbers))


def test_a_known_table_in_any_layout_gives_its_values_or_is_refused(understand):
    read = 0
    for seed in range(ROUNDS):
        schema, moments, content = random_table(random.Random(seed))
        try:
            records, _ = understand(schema, content)
        except InputError as error:
            # Nothing else in these tables is open to doubt.
            assert "--date-order" in str(error), (seed, content)
            continue
        assert len(records) == 3, (seed, content)
        for index, record in enumerate(records):
            if record.problem:
                assert "--decimal" in record.problem, (seed, content)
                continue
            values = {name: FIELDS[name][1][index] for name in TABLES[schema]}
            assert record.values == approx(values, abs=0.002, rel=1e-6), (seed, content)
            time_ms = moments[index].timestamp() * 1000 if schema.has_time else None
            assert (record.time_ms, record.doubt) == (time_ms, None), (seed, content)
            read += 1
    assert read > 0.75 * 3 * ROUNDS


SCRAPS = (
    *(b"", b"\0", b'"', b",", b";", b"\t", b"\n", b"\r", b"\xff", b"(", b":", b"/", b"-", b"<"),
    *(b"9" * 30, b"1e999", b"nan", b"0", b"%", b"@ 99 C", b"@ 0 F", b" 20/4", b"' 1/0", b" UTC+99"),
    *(b" since 0000", b"(s since 9999-12-31)", b" CET", b"Unit", b"Time", b"Result", b"#1", b"API"),
    *("\u0663\xb2\xbd".encode(), b"sep=", b" a" * 500, b"1 " * 500, b"," * 3000, b"Test\n"),
)


def damaged(chance, content):
    for _ in range(chance.choice([1, 1, 2, 8])):
        start = chance.randrange(len(content) + 1)
        scrap = chance.choice(
            [*SCRAPS, chance.randbytes(3), content[chance.randrange(start + 1) :]]
        )
        content = content[:start] + scrap + content[start + chance.choice([0, 0, 1, 5, 60]) :]
    return content


def test_any_damage_gives_records_or_a_message(understand):
    for seed in range(ROUNDS // 2):
        chance = random.Random(seed)
        schema, _, content = random_table(chance)
        option = f"{chance.choice(schema.field_names)}=#{chance.randint(0, 6)}:"
        columns = [option + chance.choice(SCRAPS).decode("latin-1")] * (chance.random() < 0.2)
        with suppress(InputError):
            for record in understand(schema, damaged(chance, content), *columns)[0]:
                for field in schema.numbers:
                    assert field.low <= record.values.get(field.name, field.low) <= field.high, seed
