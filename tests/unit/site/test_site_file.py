import codecs

import pytest

from blendwatch.errors import InputError
from blendwatch.site import load_site

GOOD = """\
[site]
id = "north"
name = "Dépôt nord"

[instruments.lcr1]
driver = "keysight-e4980"
resource = "TCPIP::127.0.0.1::5025::SOCKET"

[instruments.rtd1]
driver = "keysight-3446x"
resource = "TCPIP::127.0.0.1::5026::SOCKET"

[fuels.winter]
biodiesel = { feedstock = "rapeseed" }

[tanks.T1]
fuel = "winter"
limits = "en590"
interval_s = 10
permittivity = { instrument = "lcr1", cell_pf = 50.0, stray_pf = 1.2 }
temperature = { instrument = "rtd1" }
"""


@pytest.fixture
def load(tmp_path):
    def load(content):
        path = tmp_path / "site.toml"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return load_site(path)

    return load


@pytest.fixture
def refusal(load):
    def refusal(content):
        with pytest.raises(InputError) as raised:
            load(content)
        return str(raised.value)

    return refusal


def test_paths_start_from_the_files_own_folder(load, tmp_path):
    assert load(GOOD).data_dir == tmp_path / "data"


@pytest.mark.parametrize(
    "saved",
    [
        codecs.BOM_UTF8 + GOOD.encode(),
        GOOD.replace("\n", "\r\n").encode("utf-16"),
        GOOD.encode("utf-16-be"),
        GOOD.replace("\n", "\r").encode(),
    ],
    ids=["bom", "notepad-unicode", "utf-16-unmarked", "cr"],
)
def test_any_editors_encoding_gives_the_same_site(load, saved):
    assert load(saved) == load(GOOD)


def test_a_code_page_is_not_guessed_and_in_a_comment_is_no_matter(load, refusal):
    commented = GOOD.replace("Dépôt nord", "Bay #2").replace("= 10", "= 10  # l'été, à 20 °C")
    assert load(commented.encode("cp1252")).site.name == "Bay #2"
    assert "is not UTF-8" in refusal(GOOD.replace("Dépôt", "#2 é").encode("cp1252"))
    assert "site.toml:3: is not UTF-8" in refusal(GOOD.encode("cp1252"))


def test_all_mistakes_come_at_once_each_with_its_line_and_a_suggestion(refusal):
    wrong = GOOD
    for right, typed in [
        ('name = "Dépôt nord"', 'timezone = "Europe/Madird"'),
        ("keysight-e4980", "keysight-e4890"),
        ('::5026::SOCKET"\n', '::5026::SOCKET"\ntimeout = 3'),
        ("rapeseed", "rapseed"),
        ('fuel = "winter"', 'fuel = "Winter"'),
        ("en590", "en509"),
        ("interval_s = 10", 'interval_s = "10"'),
        ("cell_pf", "cell_pF"),
        ('instrument = "rtd1"', 'instrument = "rtd2"'),
    ]:
        wrong = wrong.replace(right, typed)
    lines = [line.split("site.toml:")[1] for line in refusal(wrong).splitlines()]
    expected = [
        ("3: site.timezone", "'Europe/Madrid'?"),
        ("6: instruments.lcr1.driver", "'keysight-e4980'?"),
        ("12: instruments.rtd1.timeout", "'timeout_s'?"),
        ("14: fuels.winter.biodiesel.feedstock", "'rapeseed'?"),
        ("17: tanks.T1.fuel", "'winter'?"),
        ("18: tanks.T1.limits", "'en590'?"),
        ("19: tanks.T1.interval_s", "without quotes"),
        ("20: tanks.T1.permittivity.cell_pF", "'cell_pf'?"),
        ("20: tanks.T1.permittivity.cell_pf", "is missing"),
        ("21: tanks.T1.temperature.instrument", "'rtd1'?"),
    ]
    for line, (place, suggestion) in zip(lines, expected, strict=True):
        assert line.startswith(f"{place}: ")
        assert suggestion in line


@pytest.mark.parametrize(
    ("right", "typed", "said"),
    [
        ("50.0", "50,0", "decimal point"),
        ('"en590"', "\u201cen590\u201d", "curly quotes"),
        ("interval_s = 10", "interval_s = nan", "finite"),
        ("interval_s = 10", "interval_s = true", "must be a number"),
        ("interval_s = 10", "interval_s = 0", "greater than or equal to 0.1"),
        ("[tanks.T1]", '[tanks."T 1/#"]', "cannot be an id"),
        ('"north"', '"north\\n"', "cannot be an id"),
        ("[tanks.T1]", "[tank.T1]", "'tanks'?"),
        ("[tanks.T1]", "[[tanks]]", "must be a table"),
        ("::5026::", "::5025::", "also the address of 'lcr1'"),
        ('instrument = "rtd1"', 'instrument = "lcr1"', "temperature"),
        ("stray_pf = 1.2", 'switch = "rtd1", channel = 1', "not a switch"),
        ('"keysight-e4980"', '["keysight-e4980"]', "must be text"),
    ],
)
def test_a_mistake_is_named(refusal, right, typed, said):
    assert said in refusal(GOOD.replace(right, typed))


def test_a_copied_tank_that_still_names_the_first_ones_cell_is_refused(refusal):
    copy = GOOD[GOOD.index("[tanks.T1]") :].replace("T1", "T2")
    assert "same cell as in tank 'T1'" in refusal(GOOD + copy)


def test_more_links_than_select_can_serve_are_refused(load, refusal):
    def with_links(count):
        table = '[instruments.s{0}]\ndriver = "valeport-minisvs"\n'
        table += 'resource = "ASRL/dev/ttyS{0}::INSTR"\n'
        return GOOD + "".join(map(table.format, range(count)))

    assert len(load(with_links(100)).instruments) == 102
    assert "file descriptors" in refusal(with_links(200))


@pytest.mark.parametrize(
    "section",
    [
        '[mqtt]\nurl = "mqtt://user:hunter2@127.0.0.1"',
        '[mqtt]\nurl = "mqtt://127.0.0.1"\npassword = "hunter2"',
        '[mqtt]\nurl = "mqtt://127.0.0.1"\npasword = "hunter2"',
        '[mqtt]\nurl = "mqtt://127.0.0.1"\nusername = "u"\npassword = hunter2',
        '[influxdb]\nurl = "http://127.0.0.1/?p=hunter2"\nbucket = "b"',
        '[influxdb]\nurl = "http://127.0.0.1"\nbucket = "b"\ntoken_env = "hunter2"',
        '[influxdb]\nurl = "http://127.0.0.1"\nbucket = "b"\ntoken_file = "hunter2"',
        '[influxdb]\nurl = "http://127.0.0.1"\nbucket = "b"\ntoken = "hunter2\\nHost: x"',
    ],
)
def test_no_mistake_repeats_a_secret(refusal, section):
    assert "hunter2" not in refusal(GOOD + section)


def test_an_oversized_or_absent_file_is_refused(refusal, tmp_path):
    assert "larger than the limit" in refusal(GOOD + "#" * 1_000_000)
    with pytest.raises(InputError, match="No such file"):
        load_site(tmp_path / "absent.toml")
