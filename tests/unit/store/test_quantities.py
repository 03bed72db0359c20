"""The tables of quantities and sensor roles agree with all that follows from them."""

from typing import NamedTuple, get_args

import pytest

import blendwatch_drivers
from blendwatch.quantities import LABORATORY_RANGES, QUANTITIES, RAW_DECIMALS, SENSOR_ROLES
from blendwatch.reading import check_declared
from blendwatch.site.sensors import TankSensors


def test_a_number_without_an_entry_is_refused():
    class Wider(NamedTuple):
        bx_percent: float | None
        sulfur_mg_kg: float | None

    with pytest.raises(TypeError, match="sulfur_mg_kg"):
        check_declared(Wider, ["bx_percent"])


@pytest.mark.parametrize("role", SENSOR_ROLES.values(), ids=SENSOR_ROLES)
def test_each_name_of_a_sensor_role_exists(role):
    assert role.field in QUANTITIES
    assert {role.raw_field, role.scatter_field} - {None} <= set(RAW_DECIMALS)
    assert role.driver_quantity in get_args(blendwatch_drivers.Quantity)
    key = TankSensors.model_fields[role.key]
    assert key.is_required() == role.required
    assert (get_args(key.annotation) or [key.annotation])[0].role is role


def test_a_tank_has_no_sensor_without_a_role():
    assert list(TankSensors.model_fields) == list(SENSOR_ROLES)


def test_the_laboratory_may_state_only_what_is_plausible():
    for name, (low, high) in LABORATORY_RANGES.items():
        assert QUANTITIES[name].low <= low < high <= QUANTITIES[name].high
