import contextlib
import csv
import io
import os
import pty
import subprocess
from datetime import datetime

import openpyxl
import pytest

from support.command import COMMAND, blendwatch
from support.lab import Lab, fuel
from support.offline_site import published_permittivity, write_site
from support.two_tanks import TWO_TANKS

B20 = round(published_permittivity(20, 30), 5)
B30 = round(published_permittivity(30, 30), 5)


@pytest.fixture
def table(tmp_path):
    def write(text, encoding="utf-8"):
        path = tmp_path / "log.csv"
        path.write_text(text, encoding)
        return path

    return write


@pytest.fixture
def long_table(table):
    rows = (f"{B20},30,{number}\n" for number in range(10_000))
    return table("permittivity,temperature_c,number\n" + "".join(rows))


def rows_of(result):
    return list(csv.DictReader(io.StringIO(result.stdout)))


def column(result, name):
    return [row[name] for row in rows_of(result)]


@pytest.mark.parametrize(
    ("header", "value"), [("temperature_c", 30), ("temperature_k", 303.15), ("Temp (°F)", 86)]
)
def test_a_table_from_a_pipe_converts_without_a_site_file(header, value):
    result = blendwatch("convert", "-", input=f"permittivity,{header}\n{B20},{value}\n")
    (row,) = rows_of(result)
    assert (row["bx_percent"], row["temperature_c"]) == ("20.00", "30.000")
    assert (row["quality"], row["flags"], row["verdict"]) == (
        "uncertain",
        "uncalibrated",
        "unknown",
    )
    assert row["time"] == row["bulk_modulus_mpa"] == row["calibration"] == ""
    assert ("converted to C" in result.stderr) == (value != 30)


def test_the_tanks_fuel_and_the_limit_of_each_local_date_apply(table, tmp_path):
    path = table(
        "time,permittivity,temperature_c,sound_speed_m_s\n"
        f"2026-03-31 23:59,{B30},30,1400\n"
        f"2026-03-31T22:00:00Z,{B30},30,\n"
    )
    result = blendwatch("convert", path, "--site", write_site(tmp_path), "--tank", "T1")
    assert column(result, "time") == ["2026-03-31T21:59:00.000Z", "2026-03-31T22:00:00.000Z"]
    assert column(result, "bx_max_percent") == ["7.00", "50.00"]
    assert column(result, "verdict") == ["fail", "pass"]
    first, second = rows_of(result)
    assert first["density_15c_kg_m3"] == "845.00"
    modulus = float(first["density_kg_m3"]) * 1400**2 / 1e6
    assert float(first["bulk_modulus_mpa"]) == pytest.approx(modulus, abs=0.06)
    assert second["bulk_modulus_mpa"] == ""
    assert not (tmp_path / "data").exists()


def test_the_calibration_in_force_is_used(table, tmp_path):
    with Lab(tmp_path) as lab:
        lab.edit("interval_s", "limits = [{ bx_max = 10.0 }]\ninterval_s")
        lab.sampled(fuel(7), bx_percent=7.0)
    # A capacitance needs the tank's cell constants as well.
    path = table(f"Cp [F],temperature_c\n{fuel(7).capacitance_pf}e-12,15\n")
    assert "Give --site" in blendwatch("convert", path, status=2).stderr
    result = blendwatch("convert", path, "--site", lab.site_file)
    (row,) = rows_of(result)
    assert (row["permittivity"], row["calibration"], row["verdict"]) == ("2.21350", "1", "pass")
    assert float(row["bx_percent"]) == pytest.approx(7, abs=0.05)
    assert "today's limits apply" in result.stderr


def test_bad_rows_are_kept_named_and_set_the_exit_status(table):
    path = table(
        "time,permittivity,temperature_c,id\n"
        f"2026-03-01 10:00,{B20},30,a\n"
        "\n"
        "2026-03-01 10:01,oops,hot,b\n"
        "2026-03-01 10:02,1.0005,30,c\n"
        f"2026-03-29 02:30,{B20},30,d\n"
        f"2026-03-01 10:04,{B20},30,e\n"
    )
    result = blendwatch("convert", path, "--timezone", "Europe/Madrid", status=2)
    assert column(result, "id") == list("abcde")
    assert column(result, "bx_percent") == ["20.00", "", "", "", "20.00"]
    assert column(result, "quality")[1:4] == ["bad"] * 3
    assert column(result, "flags")[1:4] == ["unreadable", "cell_empty", "unreadable"]
    problem = "permittivity: 'oops' is not a number; temperature_c: 'hot' is not a number."
    assert column(result, "problem")[:2] == ["", f"Line 4: {problem}"]
    messages = result.stderr.splitlines()[-4:]
    assert messages[:2] == [f"{path}:4: {problem}", f"{path}:5: The cell is not full of fuel."]
    assert messages[2].startswith(f"{path}:6: time: '2026-03-29 02:30' was skipped")
    assert "3 of 5 rows gave no result" in messages[3]


def test_each_row_is_judged_as_of_its_own_tank_and_survives_a_failed_sensor(table, tmp_path):
    site = write_site(tmp_path)
    site.write_text(TWO_TANKS)
    rows = "".join(f"2026-03-01T10:00Z,{tank},{B20},30,0\n" for tank in ("T2", "T1", "T2"))
    path = table(f"time,tank,permittivity,temperature_c,sound_speed_m_s\n{rows}")
    every = blendwatch("convert", path, "--site", site)
    assert column(every, "bx_max_percent") == ["40.00", "7.00", "40.00"]
    assert column(every, "bx_percent") == ["20.00"] * 3
    assert ":2: sound_speed_m_s: '0' is not from 100 to 9999 m/s, and is left out" in every.stderr
    one = blendwatch("convert", path, "--site", site, "--tank", "T1")
    assert column(one, "tank") == ["T1"]
    assert "the rows of T2 are left out" in one.stderr


def test_other_columns_are_kept_as_text(table):
    path = table(f'permittivity,temperature_c,bx_percent,=x\n{B20},30,-1.5,"=A1,""año""\nb"\n')
    (row,) = rows_of(blendwatch("convert", path))
    assert (row["bx_percent"], row["input_bx_percent"]) == ("20.00", "-1.5")
    assert row["'=x"] == '\'=A1,"año"\nb'


def test_a_continental_export_and_a_workbook_give_what_a_clean_file_gives(table, tmp_path):
    clean = "time,permittivity,temperature_c,sound_speed_m_s\n2026-02-01 14:30,2.251,-3.5,1441\n"
    expected = blendwatch("convert", table(clean)).stdout
    path = table(
        "Tanque 1\r\n\r\nDate;Time;Permittivity;Temp. (ºC);Speed of sound [m/s]\r\n"
        "01/02/2026;14:30;2,251;-3,5;1.441\r\n",
        "utf-16",
    )
    refused = blendwatch("convert", path, status=2)
    assert refused.stdout == ""
    assert "--date-order dmy" in refused.stderr
    assert blendwatch("convert", path, "--date-order", "DMY").stdout == expected

    book = openpyxl.Workbook()
    book.active.append(clean.splitlines()[0].split(","))
    book.active.append([datetime.fromisoformat("2026-02-01 14:30"), 2.251, -3.5, 1441])
    book.save(tmp_path / "log.xlsx")
    assert blendwatch("convert", tmp_path / "log.xlsx").stdout == expected


def test_a_long_table_keeps_its_order_and_shows_progress_on_a_terminal(long_table, tmp_path):
    screen, terminal = pty.openpty()
    with (tmp_path / "out.csv").open("w") as out:
        process = subprocess.Popen(
            [COMMAND, "convert", long_table],
            stdout=out,
            stderr=terminal,
            env=os.environ | {"TERM": "xterm"},
        )
    os.close(terminal)
    shown = b""
    with contextlib.suppress(OSError), os.fdopen(screen, "rb", buffering=0) as output:
        while data := output.read(4096):
            shown += data
    assert process.wait() == 0
    assert b"Converting" in shown
    rows = csv.DictReader((tmp_path / "out.csv").read_text().splitlines())
    assert [int(row["number"]) for row in rows] == list(range(10_000))


def test_a_closed_pipe_ends_it_quietly(long_table):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([COMMAND, "convert", long_table], **pipes) as process:
        assert process.stdout.readline().startswith(b"time,")
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)


def test_mistakes_in_the_command_say_what_to_mend(table, tmp_path):
    path = table("permittivity,temperature\n2.2,20\n")
    assert "--column temperature_c=temperature:C" in blendwatch("convert", path, status=2).stderr
    assert "--tank needs --site" in blendwatch("convert", path, "--tank", "T1", status=2).stderr
    unknown = blendwatch("convert", path, "--site", write_site(tmp_path), "--tank", "t1", status=2)
    assert "Did you mean 'T1'?" in unknown.stderr


def test_odd_rows_in_a_long_table_leave_their_neighbours_as_they_are(table):
    rows = [
        f"2026-03-14 {row // 60:02}:{row % 60:02},{B20},30,{1300 + row % 99}" for row in range(700)
    ]
    header = "time,permittivity,temperature_c,sound_speed_m_s"
    clean = rows_of(blendwatch("convert", table("\n".join([header, *rows, ""]))))
    rows[127] = rows[127].replace(",30,", ",OL,")
    rows[128] = rows[128].replace(",30,", ",30 C,")
    rows[300] += ",5"
    rows[699] = rows[699].replace("2026-03-14", "14 March 2026")
    odd = rows_of(blendwatch("convert", table("\n".join([header, *rows, ""])), status=2))
    changed = [row for row in range(700) if odd[row] != clean[row]]
    assert changed == [127, 300]
    assert [odd[row]["bx_percent"] for row in changed] == ["", ""]
    assert (odd[698]["time"], odd[698]["sound_speed_m_s"]) == (
        "2026-03-14T11:38:00.000Z",
        "1305.00",
    )
