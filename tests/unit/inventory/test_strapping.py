"""Strapping tables, as people save them."""

import pytest

from blendwatch.errors import InputError
from blendwatch.inventory import with_volumes
from blendwatch.reading import Estimate
from support.stock import gauged_site

PLAIN = "level_mm,volume_l\n254,1000\n508,3000\n1016,8000\n"


def strapped(folder, text, setting='"T1.csv"', encoding="utf-8"):
    (folder / "T1.csv").write_text(text, encoding=encoding)
    return gauged_site(folder, tank=f"strapping = {setting}").tanks["T1"]


def test_it_interpolates_and_never_extrapolates(tmp_path):
    tank = strapped(tmp_path, PLAIN)
    levels = (253.9, 254, 381, 508, 1016, 1016.1)
    assert [tank.volume_l(mm) for mm in levels] == [None, 1000, 2000, 3000, 8000, None]
    assert tank.capacity_l == 8000
    volumes = [
        with_volumes(tank, Estimate(level_mm=1016, water_level_mm=water_mm)).volume_l
        for water_mm in (0, 100, 381)
    ]
    assert volumes == [8000, 8000, 6000]


@pytest.mark.parametrize(
    ("text", "more"),
    [
        ("Tank 1\n\nNivel (cm);Volumen (m3)\n101,6;8,0\n50,8;3,0\n50,8;3,0\n25,4;1,0\n", ""),
        ('Level (in),Volume (gal)\n10,264.172\n20,792.516\n40,"2,113.376"\n', ""),
        (
            "A,B\n25.4,1000\n50.8,3000\n101.6,8000\n",
            ', columns = ["level_mm=A:cm", "volume_l=B:L"]',
        ),
        ("level_mm,volume_l\n1746,1000\n1492,3000\n984,8000\n", ", ullage_from_mm = 2000"),
    ],
)
def test_other_units_and_layouts_give_the_same_volumes(tmp_path, text, more):
    tank = strapped(tmp_path, text, f'{{ file = "T1.csv"{more} }}', "utf-16")
    assert [tank.volume_l(mm) for mm in (381, 762)] == pytest.approx([2000, 5500], abs=0.01)
    assert "T1.csv" in tank.strapping.account[0]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (PLAIN.replace("3000", "30000"), "lines 3 and 4 give less volume"),
        (PLAIN + "508,3001\n", "lines 3 and 5 give two volumes"),
        (PLAIN.replace("3000", "3OOO"), "T1.csv:3"),
        ("level_mm,volume_l\n0,900\n100,0\n", "ullage_from_mm"),
        ("level_mm,volume_l\n100,900\n", "at least two"),
        ("Level,Volume\n0,0\n10,500\n", r'columns = \["level_mm=Level:mm"\]'),
    ],
)
def test_a_table_that_cannot_be_right_is_refused_with_the_cause(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        strapped(tmp_path, text)


def test_a_tank_has_a_shape_or_a_table(tmp_path):
    with pytest.raises(InputError, match="not both"):
        strapped(tmp_path, PLAIN, '"T1.csv"\nshape = { kind = "vertical", diameter_mm = 900 }')
