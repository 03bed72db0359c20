"""Files as laboratories, suppliers and tank calibrators lay them out. All values are invented."""

import pytest
from pytest import approx

from blendwatch.errors import InputError
from blendwatch.tables import RECEIPTS, SAMPLES, STRAPPING
from blendwatch.times import rfc3339

WHEN = "2026-04-21 11:45"  # In Madrid.
RESULTS = {"bx_percent": 6.8, "density_15c_kg_m3": 836.4, "cloud_point_c": -15}

LAYOUTS = {
    "a row of units": "Tank,Date,Time,FAME,Density,Cloud Point\n,,,% vol,kg/L @ 15 C,°F\n"
    "T1,04/21/2026,11:45,6.8,0.8364,5\n",
    "methods, then units": "Sampled,FAME content,Density at 15°C,Cloud point\n"
    f",EN 14078,EN ISO 12185,ISO 3015\n,% (V/V),kg/m³,°C\n{WHEN},6.8,836.4,-15\n",
    "units in the cells": f"time,Biodiesel,Density (15 C),Cloud\n{WHEN},6.8 vol%,0.8364 g/mL,5°F\n",
    "a form": "Timestamp,Tank,Sample Date,Sample Time,FAME (%),D15,Cloud pt (ASTM D2500) C\n"
    "4/22/2026 18:02:10,T1,4/21/2026,11:45:00 AM,6.8,836.4,-15\n",
    "three dates": "Date received,Date/time collected,Date reported,Bx,Density,Cloud point\n"
    f"2026-04-22 08:00,{WHEN},2026-04-23 10:00,6.8,836.4,-15\n",
    "a numbered sample": "Sample,Date,Time,FAME,densityat15c,CLOUDPOINTDEGC\n"
    "1015,2026-04-21,11:45,6.8,836.4,-15\n",
    "limits beside results": "time,FAME,FAME max,Density at 15 C,CFPP,Cloud point\n"
    f"{WHEN},6.8,7.0,836.4,-21,-15\n",
    "Spanish": "Fecha de muestreo;Hora;Depósito;Contenido en FAME (% V/V);Densidad a 15 ºC (kg/m3);"
    "Punto de enturbiamiento (ºC)\n21/04/2026;1145;T1;6,8;836,4;-15\n",
    "long, in English": "Sample ID,Date Sampled,Date Analysed,Test,Method,Result,Units\n"
    f"A1,{WHEN},2026-04-22 09:00,Sulfur,D5453,6.5,mg/kg\n"
    f"A1,{WHEN},2026-04-22 10:00,Biodiesel Content,D7371,6.8,% vol\n"
    f"A1,{WHEN},2026-04-23 09:00,Density @ 15°C,D4052,0.8364,g/cm3\n"
    f"A1,{WHEN},2026-04-23 10:00,Appearance,Visual,Clear,\n"
    f"A1,{WHEN},2026-04-23 11:00,Cloud Point,D2500,5,°F\n",
    "long, in Spanish": "Muestra;Fecha de toma;Ensayo;Unidad;Resultado\n"
    "M1;21/04/2026 11:45;Contenido de biodiésel;% v/v;6,8\n;;Azufre;mg/kg;8\n"
    ";;Densidad a 15 °C;kg/m3;836,4\n;;Punto de nube;°C;-15\n",
    "long, in Portuguese": "DataColeta;Produto;Ensaio;Resultado;UnidadeEnsaio\n"
    f"{WHEN};Diesel;Teor de Enxofre;6,5;mg/kg\n{WHEN};Diesel;Teor de Biodiesel;6,8;% volume\n"
    f"{WHEN};Diesel;Massa Específica a 15°C;836,4;kg/m³\n{WHEN};Diesel;Ponto de Névoa;-15;°C\n",
    "long, results renamed": f"time,What,bx_percent,Unit\n{WHEN},Water,65,mg/kg\n"
    f"{WHEN},FAME,6.8,%\n{WHEN},Density,836.4,kg/m3\n{WHEN},Cloud point,-15,C\n",
    "a certificate": "Certificate of analysis\nTank:,T1,Sample no:,7\n"
    f"Date received:,2026-04-22\nDate sampled: {WHEN}\n\nProperty,Unit,Min,Max,Result\n"
    "FAME,% v/v,,7.0,6.8\nDensity at 15 C,kg/m3,820,845,836.4\nCloud point,C,,,-15\n",
}


def sample_with(heading, cell):
    return f"time\t{heading}\n{WHEN}\t{cell}\n"


@pytest.mark.parametrize("content", LAYOUTS.values(), ids=LAYOUTS)
def test_each_layout_gives_the_same_sample(understand, content):
    [record], _ = understand(SAMPLES, content)
    assert (record.problem, record.doubt, record.remarks) == (None, None, ())
    assert (record.tank, rfc3339(record.time_ms)) == ("T1", "2026-04-21T09:45:00.000Z")
    assert record.values == approx(RESULTS)


# 840.0 kg/m3 at 15 C is 839.606 at 60 F, and so 36.87 API, by Table 54B and MPMS 11.5.3. The same
# table gives 836.45 at 20 C, and 822.2 at 40 C.
@pytest.mark.parametrize(
    ("heading", "cell", "field", "value"),
    [
        ("API gravity", "36.87", "density_15c_kg_m3", 840.0),
        ("Gravity, °API @ 60°F", "36.87", "density_15c_kg_m3", 840.0),
        ("Density", "36.87 °API", "density_15c_kg_m3", 840.0),
        ("Specific gravity 60/60 °F", "0.84043", "density_15c_kg_m3", 840.0),
        ("Relative density 15/4 °C", "0.84002", "density_15c_kg_m3", 840.0),
        ("Densidade relativa 20/4", "0.83647", "density_20c_kg_m3", 836.45),
        ("Density at 60 F (lb/gal)", "7.0069", "density_15c_kg_m3", 840.0),
        ("Density @ 15.6 °C, kg/m3", "839.6", "density_15c_kg_m3", 840.0),
        ("Density at 40 C", "822.2", "density_15c_kg_m3", 840.0),
        ("Massa específica a 20 °C", "836,45", "density_20c_kg_m3", 836.45),
        ("Density", "836.45 kg/m3 @ 20 C", "density_20c_kg_m3", 836.45),
        ("Cloud point (K)", "258.15", "cloud_point_c", -15),
        ("FAME (volume fraction)", "0.068", "bx_percent", 6.8),
        # 7.4 kg of ester are 8.409 L, and 92.6 kg of diesel 111.566 L.
        ("FAME % m/m", "7.4", "bx_percent", 7.01),
        ("FAME (wt%)", "7.4%", "bx_percent", 7.01),
    ],
)
def test_a_results_unit_is_converted(understand, heading, cell, field, value):
    [record], _ = understand(SAMPLES, sample_with(heading, cell))
    assert record.values == {field: approx(value, abs=0.05)}


def test_per_cent_by_mass_uses_the_samples_own_density(understand):
    [record], account = understand(SAMPLES, sample_with("FAME (% m/m)\tDensity", "20\t858"))
    assert record.values["bx_percent"] == approx(20 * 858 / 880)
    assert "in % m/m, converted to % v/v" in account


def test_an_uncertainty_is_a_difference(understand):
    content = sample_with("Cloud point (F)\tCloud point ± (F)", "5\t3.6")
    [record], _ = understand(SAMPLES, content)
    assert record.values == approx({"cloud_point_c": -15, "cloud_point_uncertainty_k": 2})


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (sample_with("FAME (mg/kg)\tDensity", "7\t840"), "'mg/kg' is not a known unit of content"),
        (
            f"time,FAME,Cloud point\n,,°Ré\n{WHEN},7,-8\n",
            "'°Ré' is not a known unit of temperature",
        ),
        (sample_with("Densidade\tFAME", "836\t7"), "does not say which temperature"),
        (sample_with("Flash point (°F)\tCloud point", "140\t12"), "does not say its unit"),
        (
            "Timestamp,Date,Time,FAME\n2026-04-21 16:45,2026-04-21,11:45,7\n",
            "could be the time, and they differ. Give --column time=Timestamp or",
        ),
        ("Timestamp,Sample time,FAME\n2026-04-22 16:45,11:45,7\n", "no column was found for date"),
        ("Date received,FAME\n2026-04-22 16:45,7\n", "'time=Date received' would use it"),
        ("Test,A1,A2\nDate,2026-04-21,2026-04-22\nFAME,7,7.1\n", "no column was found"),
        (sample_with("Density\tTemp (C)", "830\t24"), "may be at the temperature in 'Temp"),
        ("Results in % m/m\n" + sample_with("FAME", "7.4"), "does not say its unit"),
        (sample_with("Test\tbx_percent", "Sulphur\t6.5"), "no column was found for bx_percent"),
        ("Timestamp,Sample date,FAME\n2026-04-22 16:45,2026-04-21,7\n", "has no time of day"),
        ("Sampled,Date received,Time,FAME\n2026-04-21,2026-04-22,15:00,7\n", "no time of day"),
        ("time,FAME\n", "has no rows"),
        ("time,FAME\n" + f"{WHEN},7\n" * 2001, "more than the limit of 2,000 rows"),
    ],
    ids=lambda value: value[:40],
)
def test_what_would_be_a_guess_is_refused_with_its_cause(understand, content, message):
    with pytest.raises(InputError, match=message):
        understand(SAMPLES, content)


def test_a_bare_cloud_point_is_not_taken_for_celsius_at_a_us_site(understand):
    content = sample_with("Cloud point", "5")
    with pytest.raises(InputError, match="does not say its unit"):
        understand(SAMPLES, content, units="us")
    [record], _ = understand(SAMPLES, content, "cloud_point_c=cloud point:F", units="us")
    assert record.values == {"cloud_point_c": -15}


@pytest.mark.parametrize(
    ("content", "problem"),
    [
        (
            f"time,Test,Result,Unit\n{WHEN},FAME,6.5,mg/kg\n",
            "'mg/kg' is not a known unit of content",
        ),
        (f"time,bx_percent,Unit\n{WHEN},6.5,mg/kg\n", "'mg/kg' is not a known unit of content"),
        (sample_with("Cloud point", "11-"), "'11-' is not a number"),
        (sample_with("Density (kg/m3)", "0.8364"), "is not from 750 to 950 kg/m3"),
    ],
)
def test_a_row_is_refused_rather_than_guessed(understand, content, problem):
    [record], _ = understand(SAMPLES, content)
    assert problem in record.problem


@pytest.mark.parametrize("cell", ["<0.05", "< 0,5", ">20", "≤1", "N.D.", "n/d", "ND", "<LOQ"])
def test_a_result_that_is_no_number_costs_only_its_own_cell(understand, cell):
    content = sample_with("FAME\tFAME uncertainty\tDensity", f"{cell}\t0.1\t836.4")
    [record], _ = understand(SAMPLES, content)
    assert (record.problem, record.values) == (None, {"density_15c_kg_m3": 836.4})
    [remark] = record.remarks
    assert remark.startswith(f"bx_percent: {cell!r} is not a measured value, and is left out.")


def test_a_long_table_keeps_samples_retests_signs_and_uncertainties_apart(understand):
    records, account = understand(
        SAMPLES,
        "Tank,Sampled,Parameter,Flag,Value,Uncertainty,UoM\n"
        f"T1,{WHEN},FAME,,6.8,0.3,%\nT2,{WHEN},FAME,<,0.5,,%\nT1,{WHEN},Cloud point,,-15,,C\n"
        f"T2,{WHEN},Cloud Point (D2500),,14,,F\nT1,{WHEN},FAME,,6.9,,%\n"
        "T1,2026-04-22 11:45,Water,,65,5,mg/kg\n",
        tank=None,
    )
    assert [(record.line, record.tank, record.values) for record in records] == [
        (2, "T1", {"bx_percent": 6.8, "bx_uncertainty_percent": 0.3, "cloud_point_c": -15}),
        (3, "T2", {"cloud_point_c": -10}),
        (6, "T1", {"bx_percent": 6.9}),
    ]
    assert "'Water' is not read" in account


def test_a_test_with_an_unknown_name_can_be_named(understand):
    content = f"When,Item,Found,In\n{WHEN},Bio,6.8,% vol\n{WHEN},S,6.5,mg/kg\n"
    options = ("time=When", "test=Item", "result=Found", "unit=In", "bx_percent=Bio")
    [record], _ = understand(SAMPLES, content, *options)
    assert record.values == {"bx_percent": 6.8}
    with pytest.raises(InputError, match="'Found' has the results of several tests"):
        understand(SAMPLES, content.replace("Bio", "FAME"), "time=When", "bx_percent=Found")


def test_blends_that_may_be_fractions_are_doubted(understand):
    content = f"time,FAME\n{WHEN},0.068\n"
    assert "0.068 may mean 6.8 %" in understand(SAMPLES, content)[0][0].doubt
    [told], _ = understand(SAMPLES, content, "bx_percent=FAME:fraction")
    assert (told.values, told.doubt) == ({"bx_percent": 6.8}, None)
    for sure in (content.replace("FAME", "FAME (%)"), content + f"{WHEN},6.8\n"):
        assert understand(SAMPLES, sure)[0][0].doubt is None


def test_our_own_export_keeps_its_status_and_its_text(understand):
    records, _ = understand(
        SAMPLES,
        "site,tank,time,local_time,bx_percent,online_bx_percent,status,reference,entered\n"
        + "".join(
            f"north,T1,2026-04-21T09:45:00.000Z,{WHEN}:00,6.8,5.1,{status},'-B2,2026-04-23 02:00\n"
            for status in ("used", "withdrawn", "queried")
        ),
    )
    assert [(r.withdrawn, bool(r.doubt)) for r in records] == [(0, 0), (1, 0), (0, 1)]
    assert (records[0].values, records[0].texts) == ({"bx_percent": 6.8}, {"reference": "-B2"})
    assert rfc3339(records[0].entered_ms) == "2026-04-23T00:00:00.000Z"


# By Table 54B, a fuel of 840 kg/m3 fills 0.99953 of its volume at 60 F when it is at 15 C, and
# 0.99577 of that at 20 C. A US gallon is 3.785411784 L.
@pytest.mark.parametrize(
    ("content", "volume_l", "standard_volume_l"),
    [
        (
            "BOL #,Date,Start Time,End Time,Vendor,Gross Gallons,Net Gallons,API\n"
            '88,4/21/2026,11:05,11:45,Acme,"7,500","7,450",36.87\n',
            28_390.6,
            28_188.1,
        ),
        (
            "NF;Data da entrega;Hora;Fornecedor;Volume ambiente (L);Volume a 20 °C (L);"
            "Massa específica a 20 °C\n88;21/04/2026;11h45;Acme;30.000;29.900;0,8365\n",
            30_000,
            29_773.5,
        ),
        (
            "Albarán;Fecha y hora;Proveedor;Litros;Litros a 15 °C\n"
            "88;21/04/2026 11:45;Acme;32.000;31.850\n",
            32_000,
            31_850,
        ),
        (f"Ticket no,Delivered,Supplier,Quantity,UOM\n88,{WHEN},Acme,32.5,m3\n", 32_500, None),
        (f"Ref,time,Supplier,Volume (bbl)\n88,{WHEN},Acme,200\n", 31_797.5, None),
    ],
)
def test_tickets(understand, content, volume_l, standard_volume_l):
    [record], _ = understand(RECEIPTS, content)
    assert (record.problem, rfc3339(record.time_ms)) == (None, "2026-04-21T09:45:00.000Z")
    assert record.texts == {"supplier": "Acme", "reference": "88"}
    assert record.values["volume_l"] == approx(volume_l, abs=0.1)
    assert record.values.get("standard_volume_l") == approx(standard_volume_l, abs=0.5)


def test_a_blends_name_will_do_on_a_ticket_but_is_no_result(understand):
    content = sample_with("Litres\tBlend\tDensity", "900\tB20\t840")
    assert understand(RECEIPTS, content)[0][0].values["bx_percent"] == 20
    assert understand(SAMPLES, content)[0][0].values == {"density_15c_kg_m3": 840}


def test_tickets_with_only_a_date_can_be_given_a_time_of_day(understand):
    content = "Date,Litres\n21/04/2026,900\n"
    with pytest.raises(InputError, match=r"has no time of day.*'time=Date:at 09:30'"):
        understand(RECEIPTS, content)
    [record], _ = understand(RECEIPTS, content, "time=Date:at 11:45")
    assert rfc3339(record.time_ms) == "2026-04-21T09:45:00.000Z"


def test_a_volume_needs_its_unit_and_a_plain_decimal_mark(understand):
    with pytest.raises(InputError, match=r"does not say its unit.*volume_l=Volume:L"):
        understand(RECEIPTS, sample_with("Volume", "32000"))
    content = sample_with("Volume (m3)", "32.500")
    assert "could be 32.5 or 32500" in understand(RECEIPTS, content)[0][0].problem
    assert understand(RECEIPTS, content, decimal="point")[0][0].values == {"volume_l": 32_500}


@pytest.mark.parametrize(
    "content",
    [
        "level_mm,volume_l\n0,0\n1270,18927.06\n2571.75,37854.12\n",
        "Tank 1 capacity table\nDip;Contents\ncm;m³\n0;0\n127;18,92706\n257,175;37,85412\n",
        'Inches,Gallons\n0,0\n50,"5,000"\n101 1/4,"10,000"\n',
        'Inches,Gallons\n0,0\n50,"5,000"\n101¼,"10,000"\n',
        "Gauge,Capacity (US gal),Gal/in\n0'0\",0,100\n4' 2\",5000,100\n8'-5 1/4\",10000,100\n",
        "Feet\tInches\tBarrels\n0\t0\t0\n4\t2\t119.0476\n8\t5.25\t238.0952\n",
        "Height m;Volume m3\n0,000;0,000\n1,270;18,927\n2,57175;37,854\n",
        "Altura (mm);Volume (L)\n0;0\n1.270;18.927\n2.571,75;37.854\n",
    ],
)
def test_strapping_tables(understand, content):
    records, _ = understand(STRAPPING, content)
    assert [record.values["level_mm"] for record in records] == approx([0, 1270, 2571.75])
    assert [record.values["volume_l"] for record in records] == approx([0, 18927, 37854], abs=0.2)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Ullage (mm),Litres\n0,900\n", "no column was found for level_mm"),
        ("mm,L,mm,L\n0,0,500,900\n", r"could be level_mm.*\"level_mm=#1\""),
        ("Level,Volume\n0,0\n", r'does not say its unit.*columns = \["level_mm=Level:mm"\]'),
    ],
)
def test_a_strapping_table_is_refused_with_advice_for_the_site_file(understand, content, message):
    with pytest.raises(InputError, match=message):
        understand(STRAPPING, content, column_advice='columns = ["{}"]')
