"""Files that could pass for something that they are not."""

import pytest

from blendwatch.errors import InputError
from blendwatch.tables import LOG, SAMPLES

LOGGED = "Time,Permittivity,RH,Temp (C)\n2026-03-14 09:30,2.25,40,21.5\n"


@pytest.mark.parametrize("above", [",,,Ambient", ",Cell,Room conditions,"])
def test_a_temperature_under_a_label_of_the_air_is_not_the_fuels(understand, above):
    with pytest.raises(InputError, match="no column was found for temperature_c"):
        understand(LOG, f"{above}\n{LOGGED}")
    [record], _ = understand(LOG, f"{above}\n{LOGGED}", "temperature_c=#4")
    assert record.values["temperature_c"] == 21.5


@pytest.mark.parametrize("above", ["Air base depot,,,", "Ambient,18 C,,", ",,Ambient,Fuel"])
def test_other_words_above_it_leave_it_the_fuels(understand, above):
    [record], _ = understand(LOG, f"{above}\n{LOGGED}")
    assert record.values["temperature_c"] == 21.5


def test_a_result_above_the_methods_range_is_a_warning(understand):
    [record], _ = understand(SAMPLES, "time,FAME (%),Density\n2026-03-14 09:30,>20,845\n")
    assert (record.values, record.above_range) == ({"density_15c_kg_m3": 845}, True)
    assert "MAY BE OFF SPEC" in record.remarks[0]


def test_prose_in_many_columns_is_refused_by_its_size(understand):
    line = ",".join(["the density of the fuel at the time " * 5] * 500)
    with pytest.raises(InputError, match=r"50,000 characters|must be separated"):
        understand(SAMPLES, "\n".join(f"{line} {word}" for word in "abcdef"))
