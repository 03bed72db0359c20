import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from blendwatch.tables import CellError, parse_number, safe_cell


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("2.15", 2.15), (" 2,15 ", 2.15), ("-3,5", -3.5), ("\u22123.5", -3.5),
        ("+7", 7), (",5", 0.5),
        ("1,5E-3", 0.0015), ("1,385.2", 1385.2), ("1.385,2", 1385.2), ("1 385,2", 1385.2),
        ("1\u202f385", 1385), ("1'385.2", 1385.2), ("1,385,000", 1385000), ("0,125", 0.125),
        ("1.385", 1.385), ("'7.5", 7.5), ('="7.5"', 7.5), ("2,1345", 2.1345), ("\uff17", 7),
    ],
)  # fmt: skip
def test_numbers_as_people_write_them(text, value):
    assert parse_number(text) == value


@pytest.mark.parametrize(
    "text",
    ["", ".", "-", "abc", "nan", "inf", "1e999", "1_0", "1,2,3", "1.2.3", "1,23.4", "7 8", "7%",
     "<0.5", "0x10", "1.234.5", "--5", "5-", "7?", "9" * 500],
)  # fmt: skip
def test_what_is_not_a_number_is_refused(text):
    with pytest.raises(CellError, match="is not"):
        parse_number(text)


def test_the_range_tells_a_decimal_mark_from_a_thousands_mark():
    assert parse_number("2,134", 0, 999) == 2.134
    assert parse_number("1,385", 100, 9999) == parse_number("1.385", 100, 9999) == 1385
    with pytest.raises(CellError, match=r"could be 1\.385 or 1385"):
        parse_number("1,385")


@settings(derandomize=True, deadline=None)
@given(st.floats(-99, 199), st.integers(0, 6))
def test_a_decimal_comma_gives_what_a_point_gives(value, places):
    text = f"{value:.{places}f}"
    assert parse_number(text.replace(".", ","), -100, 200) == float(text)


@pytest.mark.parametrize("text", ["=1+1", "+A1", "-A1", "@SUM(A1)", "\t=1", " =1", "-1+2"])
def test_text_that_looks_like_a_formula_stays_text(text):
    assert safe_cell(text) == "'" + text


@pytest.mark.parametrize("text", ["", "-3.5", "-3,5", "+1e-3", "a=b", "two\nlines", "año"])
def test_other_text_is_left_alone(text):
    assert safe_cell(text) == text


def test_a_terminal_gets_no_escape_sequence():
    assert safe_cell("\x1b[2Jx") == "\ufffd[2Jx"
