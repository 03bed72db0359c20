"""Files as loggers and historians lay them out. All values are invented."""

import pytest
from pytest import approx

from blendwatch.errors import InputError
from blendwatch.tables import LOG, MEASUREMENTS
from blendwatch.times import rfc3339

# Each holds a permittivity of 2.31 at 17.5 C, at 09:45 UTC on 21 April 2026: 11:45 in Madrid.
LAYOUTS = {
    "HOBOware": '"Plot Title: 2041"\n'
    '"#","Date Time, GMT-05:00","Temp, °F (LGR S/N: 2041, SEN S/N: 77, LBL: fuel)","Dk",'
    '"Coupler Attached (LGR S/N: 2041)"\n1,04/21/26 04:45:00 AM,63.5,2.31,Logged\n',
    "HOBOconnect": "#,Date-Time (CET/CEST),Ch: 1 - Temperature   (°C),Permittivity\n"
    "1,04/21/2026 11:45:00,17.50,2.31\n",
    "Campbell TOA5": '"TOA5","North","CR6","9","Std.12","CPU:t.CR6","5","Min15"\n'
    '"TIMESTAMP","RECORD","PTemp_C_Avg","FuelTemp_Avg","Eps_Avg"\n"TS","RN","Deg C","Deg F",""\n'
    '"","","Avg","Avg","Avg"\n"2026-04-21 11:45:00",7,31.2,63.5,2.31\n',
    "BenchVue": "Address,USB0::1\nModel,DAQ970A\n\nStart Time,2026-04-21 11:00:00.000\n\n"
    "Scan Sweep Time (Sec),Scan Number,101 <Tank temp> (°C),102 <Permittivity>\n"
    "2026-04-21 11:45:00.000,1,1.75E+01,2.31E+00\n",
    "BenchLink": "Name:,Run\nScan,Time,Temp (C),Alarm 101,Permittivity,Alarm 102\n"
    "1,4/21/2026 11:45:00:000,17.500,0,2.3100,0\n",
    "Valeport": "Model Name :\tminiSVP\nDate / Time\tSOUND VELOCITY;M/SEC\tTEMPERATURE;C\tEps r\n"
    "21/04/2026 11:45:00.000\t1388.500\t17.500\t2.31\n",
    "Grafana": '"Time","Permittivity","Temperature"\n2026-04-21 11:45:00,2.31,63.5 °F\n',
    "Grafana, raw": "Time,permittivity,temperature_c\n1776764700000,2.31,17.5\n",
    "InfluxQL": "name,time,permittivity,temperature_c\nfuel,1776764700000000000,2.31,17.5\n",
    "Flux": "#group,false,false,false,false,true,true\n"
    "#datatype,string,long,dateTime:RFC3339,dateTime:RFC3339,double,string\n#default,_result,,,,,\n"
    ",result,table,_start,_time,_value,_field\n"
    ",,0,2026-04-01T00:00:00Z,2026-04-21T09:45:00Z,2.31,permittivity\n"
    ",,1,2026-04-01T00:00:00Z,2026-04-21T09:45:00Z,17.5,temperature_c\n",
    "Ignition": '"t_stamp","Permittivity","Temperature_C"\n'
    '"Tue Apr 21 11:45:00 CEST 2026","2.31","17.5"\n',
    "Ignition, tall": "tagpath,value,quality,t_stamp\n"
    "[default]North/Tank/Permittivity,2.31,192,2026-04-21 11:45:00.000\n"
    "[default]North/Tank/TempF,63.5,192,2026-04-21 11:45:00.000\n",
    "dielectric spectrometer": "[RESULTS]\nTime;Temperature [K];Frequency [Hz];εr';εr''\n"
    "21.04.2026 11:45;290,65;1000;2,31;-0,0009\n",
    "SD card meter": "Place\tDate\tTime\tTemp\tUnit\tPermittivity\n"
    "1\t2026/4/21\t11:45:00\t63.5\tDEGREE F\t2.31\n",
    "chart recorder": "Date,Time,AM/PM,TEMPC,DIELECTRIC\n4/21/2026,11:45,AM,17.5,2.31\n",
    "zone beside": "time,UTC offset,permittivity,Temp (C)\n2026-04-21 06:45,-03:00,2.31,17.5\n",
    "zone in a title": "Time zone: UTC\ntime,permittivity,Temp (C)\n2026-04-21 09:45,2.31,17.5\n",
    "zone below": "time,permittivity,Temp\nUTC+3,,degC\n2026-04-21 12:45,2.31,17.5\n",
    "zone by name": "Time (America/Lima),permittivity,T/°C\n2026-04-21 04:45,2.31,17.5\n",
    "run together": "TimeUTC,dielectricconstant,TEMPDEGC\n2026-04-21 09:45,2.31,17.5\n",
    "from a bench": "Sampled at,Measured at,eps,T (C),C\n"
    "2026-04-21 11:45,2026-04-22 08:00,2.31,17.5,0\n",
    "a column for each part": "Year,Month,Day,Hour,Minute,eps (1 kHz),Temp Pt100 (C)\n"
    "2026,4,21,11,45,2.31,17.5\n",
    "primes": "Time [UTC+2],Temp. °F avg,\u03b5\u2032,\u03b5\u2033\n"
    "21-Apr-2026 11:45:00,63.5,2.31,0.001\n",
    "both clocks": "Time (UTC),Local time,permittivity,Temp (C)\n"
    "2026-04-21 09:45,2026-04-21 17:45,2.31,17.5\n",
    "order in the header": "Date (yy/mm/dd),Time (hh:mm),eps,T [C]\n26/04/21,11:45,2.31,17.5\n",
    "units above": "-,-,°F\ntime,permittivity,Temp\n2026-04-21 11:45,2.31,63.5\n",
    "labels on two lines": "Date,Time,Dielectric,Fuel\n,,constant,temperature\n,,,(C)\n"
    "20260421,114500,2.31,17.5\n",
    "Excel's numbers": "Date,Time,eps,Temp (C)\n46133,0.489583333,2.31,17.5\n",
    "a stated start": "time,eps,Temp\nminutes since 2026-04-21 09:00 UTC,,C\n45,2.31,17.5\n",
    "an unknown name": "Zeitstempel;eps;Temperatur °C\n21.04.2026 11:45:00;2,31;17,5\n",
    "elapsed and real": "Elapsed (s),Timestamp,eps,T (C)\n43200.5,2026-04-21 11:45,2.31,17.5\n",
    "our own export": "site,tank,time,local_time,temperature_c,permittivity,density_kg_m3,"
    "raw_probe_c\nnorth,T1,2026-04-21T09:45:00.000Z,2026-04-21 11:45:00,17.5,2.31,830.1,17.4\n",
}
HEADER = "time,permittivity,temperature_c"


def times(records):
    return [record.problem or rfc3339(record.time_ms)[:16] for record in records]


def log_at(*written, label="time"):
    return HEADER.replace("time", label) + "".join(f"\n{each},2.31,17.5" for each in written) + "\n"


@pytest.mark.parametrize("content", LAYOUTS.values(), ids=LAYOUTS)
def test_each_layout_gives_the_same_reading(understand, content):
    [record], _ = understand(LOG, content)
    assert (record.problem, record.remarks) == (None, ())
    assert rfc3339(record.time_ms) == "2026-04-21T09:45:00.000Z"
    sound = {"sound_speed_m_s": 1388.5} if "SOUND" in content else {}
    assert record.values == approx({"permittivity": 2.31, "temperature_c": 17.5} | sound)


@pytest.mark.parametrize(
    ("heading", "cell", "field", "value"),
    [
        ("Cp [F]", "+1.16700E-10", "capacitance_pf", 116.7),
        ("Cp", "1.167e-10", "capacitance_pf", 116.7),
        ("Capacitance (nF)", "0.1167", "capacitance_pf", 116.7),
        ("C", "116.7pF", "capacitance_pf", 116.7),
        ("tan δ", "4.0E-04", "dissipation", 0.0004),
        ("Sound velocity (ft/s)", "4500", "sound_speed_m_s", 1371.6),
        ("Speed of sound [mm/µs]", "1.3716", "sound_speed_m_s", 1371.6),
        ("Level in m", "2.54", "level_mm", 2540),
        ("Product height (in)", "100", "level_mm", 2540),
        ("Level", "8' 4\"", "level_mm", 2540),
        ("Water (cm)", "1.5", "water_level_mm", 15),
        ("Density (g/cm³)", "0.8361", "measured_density_kg_m3", 836.1),
        ("Density lb/gal", "7", "measured_density_kg_m3", 838.785),
    ],
)
def test_a_sensors_unit_is_converted(understand, heading, cell, field, value):
    content = f"{HEADER},{heading}\n2026-04-21 11:45,2.31,17.5,{cell}\n".replace(",", "\t")
    [record], _ = understand(LOG, content)
    assert record.values[field] == approx(value)


@pytest.mark.parametrize(
    ("heading", "reason"),
    [
        ("Level (%)", "'%' is not a known unit of length"),
        ("Level", "does not say its unit"),
        ("Density @ 15 C (kg/m3)", "is referred to 15 C"),
        ("API gravity density", "is referred to 60 F"),
        ("Sound speed (knots)", "'knots' is not a known unit of speed"),
        ("Level alarm (mm)", "'alarm' in it is not understood"),
        ("Calibration date", "looks like a time"),
    ],
)
def test_a_column_that_cannot_be_trusted_is_left_out_by_name(understand, heading, reason):
    [record], account = understand(LOG, f"{HEADER},{heading}\n2026-04-21 11:45,2.31,17.5,840\n")
    assert record.values == {"permittivity": 2.31, "temperature_c": 17.5}
    [line] = [line for line in account.splitlines() if f"{heading!r} is not read" in line]
    assert reason in line
    assert "--column" in line


@pytest.mark.parametrize("failed", ["0.000", "-9999", "9.9E37", "OVLD", "1400 furlongs"])
def test_a_failed_optional_sensor_costs_only_its_own_cell(understand, failed):
    [record], _ = understand(LOG, f"{HEADER},sound_speed_m_s\n2026-04-21 11:45,2.31,17.5,{failed}")
    assert (record.problem, record.values) == (None, {"permittivity": 2.31, "temperature_c": 17.5})
    assert record.remarks[0].startswith("sound_speed_m_s: ")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("time,eps,Air temp (C)\n", "'air' in it is not understood.*'temperature_c=Air temp"),
        ("time,eps,Temp\n,,°R\n1,2,3\n", "'°R' is not a known unit of temperature"),
        ("time,eps,Temp (C)\n,,°F\n1,2,3\n", "said to be in C and in F"),
        (
            "time,eps,Temp 1 (C),Temp 2 (C)\n2026-04-21 11:45,2.31,17.5,17.9\n",
            r"both 'Temp 1 \(C\)' and 'Temp 2 \(C\)' could be temperature_c",
        ),
        (
            "LabVIEW Measurement\t\nDate\t2026/04/21\t2026/04/21\t\n***End_of_Header***\t\t\t\n"
            "X_Value\tUntitled\tTemperatura (°C)\tComment\n0.0\t2.31\t17.5\tOK\n",
            "^table:4: no column was found for permittivity.*'X_Value', 'Untitled'",
        ),
        (log_at("2026-04-21 11:45", label="Time (Eastern)"), "'eastern' in .* give its zone"),
        (log_at("11:45"), "a time of day without a date"),
        (
            "time,eps,Temp (C)\n2026-04-21 11:45,2.31,17.5\n"
            "time,eps,Temp (F)\n2026-04-21 11:46,2.31,63.5\n",
            "^table:3: begins another table",
        ),
        (
            "time,eps,Temp\n,,C\n2026-04-21 11:45,2.31,17.5\n"
            "time,eps,Temp\n,,F\n2026-04-21 11:46,2.31,63.5\n",
            "^table:5: begins another table",
        ),
        ("time,eps,Temp (C/10)\n", "'10' in it is not understood"),
        ("time,eps (x1000),Temp (C)\n", "'x1000' is not a known unit"),
        ("time,eps,temperature_c\n,,°R\n1,2,3\n", "'°R' is not a known unit of temperature"),
        (f"Time zone: (UTC+01:00) Paris\n{HEADER}\n", "is not known. Give --timezone"),
        ("time  eps  temperature_c\n", "must be separated by commas"),
        ("<html><table><tr><td>time", "is HTML or XML"),
    ],
)
def test_what_would_be_a_guess_is_refused_with_its_cause(understand, content, message):
    with pytest.raises(InputError, match=message):
        understand(LOG, content)


def test_options_settle_any_column_even_without_a_header(understand):
    wanted = [("2026-04-21T09:45", {"permittivity": 2.31, "temperature_c": 17.5})]
    for content, columns in [
        (
            "X_Value\tUntitled\tA (S/N: 7)\n45.0\t2.31\t63.5\n",
            ("time=x value:min since 2026-04-21 11:00", "permittivity=Untitled"),
        ),
        ("2026-04-21 04:45,2.31,63.5\n", ("time=#1:-05:00", "permittivity=#2")),
        ("t,e,A (S/N: 7)\n3859609500,231,63.5\n", ("time=t:labview", "permittivity=e:0.01")),
    ]:
        third = "A (S/N: 7)" if "S/N" in content else "#3"
        records, _ = understand(LOG, content, *columns, f"temperature_c={third}:°F")
        assert list(zip(times(records), (r.values for r in records), strict=True)) == wanted


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ("temperature", "not of the form FIELD=HEADER"),
        ("temperature=x", "Did you mean 'temperature_c'"),
        ("temperature_c=temprature_c", "names no single column. Did you mean 'temperature_c'"),
        ("temperature_c=#3:R", "'R' is not a known unit of temperature"),
        ("time=time:Mars", "'Mars' is no unit for the time"),
    ],
)
def test_a_mistaken_option_is_explained(understand, option, message):
    with pytest.raises(InputError, match=message):
        understand(LOG, log_at("2026-04-21 11:45"), option)


def test_a_side_tables_options_are_not_the_logs(understand):
    [record], _ = understand(LOG, log_at("2026-04-21 11:45"), "samples.bx_percent=Ester")
    assert record.problem is None


@pytest.mark.parametrize(
    ("written", "first_day", "reason"),
    [
        (["03/04/2026 12:00", "13/04/2026 12:00"], "2026-04-03", "as line 3 shows"),
        (["03/04/2026 23:30", "04/04/2026 00:00"], "2026-04-03", "through midnight"),
        (["03/04/2026 23:30", "03/05/2026 00:00"], "2026-03-04", "through midnight"),
        ([f"{d}/2025 12:00" for d in ("02/01", "09/01", "01/02", "08/02")], "2025-01-02", "order"),
        (["11/04/2026 12:00"], "2026-04-11", "in the future"),
        (["21/04/26 12:00"], "2026-04-21", "as line 2 shows"),
        (["25/03/25 12:00", "26/03/25 12:00"], "2025-03-25", "as line 2 shows"),
        (["20-04-26 23:30", "21-04-26 00:00"], "2026-04-20", "as line 2 shows"),
    ],
)
def test_the_rows_settle_the_order_of_a_date(understand, written, first_day, reason):
    records, account = understand(LOG, log_at(*written))
    assert times(records)[0][:10] == first_day
    assert reason in account


@pytest.mark.parametrize(
    ("written", "message"),
    [
        (["01/02/2026 12:00", "01/03/2026 12:00", "01/04/2026 12:00"], "day or the month first"),
        (["26/05/13 12:00", "26/05/14 12:00"], "year first or last"),
        (["26/05/13 12:00"], "year first or last"),
        (["26.05.13 12:00"], "year first or last"),
        (["26/03/30 12:00"], "year first or last"),
        (["25/01/20 12:00", "26/05/20 12:00"], "year first or last"),
        (["13-05-26 12:00"], "year first or last"),
    ],
)
def test_an_order_that_the_rows_leave_open_is_asked_for(understand, written, message):
    with pytest.raises(InputError, match=f"{message}.*--date-order"):
        understand(LOG, log_at(*written))


def test_the_year_may_be_said_to_be_first(understand):
    records, _ = understand(LOG, log_at("26/05/13 12:00", "26/5/4 12:00"), date_order="ymd")
    assert times(records) == ["2026-05-13T10:00", "2026-05-04T10:00"]


def test_an_open_date_far_down_a_log_is_settled_when_it_comes(understand):
    written = ["2026-04-01 12:00"] * 2100 + ["03/04/2026 12:00", "13/04/2026 12:00"]
    records, account = understand(LOG, log_at(*written))
    assert times(records[-2:]) == ["2026-04-03T10:00", "2026-04-13T10:00"]
    assert "dates are read day first" in account


@pytest.mark.parametrize(
    ("label", "counts"),
    [("Time (s)", [45000.5, 45001]), ("Time", [0, 60, 120]), ("Time", [43200, 46000])],
)
def test_elapsed_time_becomes_no_date(understand, label, counts):
    records, account = understand(MEASUREMENTS, log_at(*counts, label=label))
    assert {(record.time_ms, record.problem) for record in records} == {(None, None)}
    assert "looks like a count of time" in account


@pytest.mark.parametrize("count", [3859609500.125, 1145612700, 1460799918, 830079900])
def test_another_epoch_is_not_taken_for_unix_time(understand, count):
    """The same moment by LabVIEW, by Campbell, by GPS, and from the year 2000."""
    [record], _ = understand(MEASUREMENTS, log_at(count))
    assert "counts from an unknown start; give --column time=time:unix" in record.problem


def test_a_date_is_not_put_at_midnight_beside_a_time_that_is_not_understood(understand):
    content = log_at("2026-04-21,11.75", label="Date,Time")
    with pytest.raises(InputError, match=r"'Time' may be the time of day.*--column time=\."):
        understand(MEASUREMENTS, content)
    assert times(understand(MEASUREMENTS, content, "date=Date", "time=")[0]) == ["2026-04-20T22:00"]
    assert times(understand(MEASUREMENTS, content, "time=Time:h")[0]) == ["2026-04-21T09:45"]


def test_a_date_in_the_future_must_be_vouched_for(understand):
    content = log_at("2026-06-15 12:00", "2062-06-15 12:00")
    assert "is in the future" in times(understand(LOG, content)[0])[1]
    assert times(understand(LOG, content, "time=time")[0])[1] == "2062-06-15T10:00"


def test_the_order_of_the_rows_tells_the_repeated_hour_apart(understand):
    clocks = ("01:30", "02:00", "02:30", "02:00", "02:30", "03:00")
    records, _ = understand(LOG, log_at(*(f"2025-10-26 {clock}" for clock in clocks)))
    assert [each[11:] for each in times(records)] == [
        *("23:30", "00:00", "00:30", "01:00", "01:30", "02:00")
    ]
    assert "came twice" in times(understand(LOG, log_at("2025-10-26 02:30"))[0])[0]


def test_cet_in_summer_is_questioned(understand):
    content = log_at("2026-01-21 11:45", "2026-04-21 11:45", label="Time (CET)")
    winter, summer = times(understand(LOG, content)[0])
    assert winter == "2026-01-21T10:45"
    assert "is in CET, which Europe/Madrid was not on then" in summer
    assert times(understand(LOG, content, timezone="+01:00")[0])[1] == "2026-04-21T10:45"


def test_joined_logs_repeat_their_titles_and_header(understand):
    again = LAYOUTS["HOBOware"].replace("SEN S/N: 77", "SEN S/N: 78")
    records, _ = understand(LOG, LAYOUTS["HOBOware"] + again)
    assert times(records) == ["2026-04-21T09:45"] * 2


def test_each_row_is_of_its_own_tank(understand):
    names = ("t1", "Bus diesel", "Tank T2", "T3", "")
    content = f"tank,{HEADER}\n" + "".join(f"{n},2026-04-21 11:45,2.31,17.5\n" for n in names)
    records, _ = understand(LOG, content, tank=None)
    assert [record.tank for record in records] == ["T1", "T2", "T2", None, None]
    assert records[3].problem.startswith("There is no tank 'T3'")
    assert records[4].problem == "The tank is missing."
    assert understand(LOG, content)[0][1].problem == "It is for T2, and --tank says T1."
    with pytest.raises(InputError, match="--tank with one of: T1, T2"):
        understand(LOG, content, "tank=", tank=None)
