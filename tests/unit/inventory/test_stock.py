"""From a level to volume, standard volume and mass; water; and what corrects a tank."""

import pytest

from blendwatch import models
from blendwatch.errors import InputError
from blendwatch.inventory import correction, standard_volumes, water_finding, with_volumes
from blendwatch.limits import verdict
from blendwatch.reading import Estimate, Raw, Reading
from blendwatch.units import METRIC, US
from support.stock import LITRES_PER_MM, gauged_site


def tank(section=None, **changes):
    return gauged_site(**({} if section is None else {"tank": section}), **changes).tanks["T1"]


def horizontal(more):
    return tank(f'shape = {{ kind = "horizontal", diameter_mm = 2500, length_mm = 10000{more} }}')


# From the PyPI package `fluids` 1.3.1, at 0.25, 1.25, 2.0 and 2.5 m.
@pytest.mark.parametrize(
    ("heads", "litres"),
    [
        ("", (2554.7, 24543.7, 42098.4, 49087.4)),
        (', heads = "ellipsoidal"', (2669.2, 26589.0, 45763.6, 53178.0)),
        (', heads = "hemispherical"', (2783.8, 28634.3, 49428.8, 57268.6)),
        (', heads = "ellipsoidal", head_depth_mm = 1250', (2783.8, 28634.3, 49428.8, 57268.6)),
        (', heads = "dished"', (2622.6, 25809.3, 44379.2, 51618.6)),
        (', heads = "dished", knuckle_radius_mm = 250', (2646.5, 26090.0, 44866.3, 52180.1)),
    ],
)
def test_a_horizontal_tank_holds_the_published_volumes(heads, litres):
    lying = horizontal(heads)
    assert [lying.volume_l(mm) for mm in (250, 1250, 2000, 2500)] == pytest.approx(litres, abs=0.1)
    assert lying.capacity_l == pytest.approx(litres[-1], abs=0.1)
    assert [lying.volume_l(mm) for mm in (-1, 0, 2501)] == [None, 0, None]


def test_dished_heads_are_right_between_their_tabulated_levels():
    # A dish whose crown has the tank's radius is a hemisphere, which has a closed form.
    dished = horizontal(', heads = "dished", crown_radius_mm = 1250')
    sphere = horizontal(', heads = "hemispherical"')
    for level_mm in range(3, 2500, 61):
        assert dished.volume_l(level_mm) == pytest.approx(sphere.volume_l(level_mm), abs=0.1)


def test_an_upright_tank_on_a_cone_holds_the_published_volumes():
    upright = tank('shape = { kind = "vertical", diameter_mm = 10000, cone_depth_mm = 200 }')
    volumes = [upright.volume_l(mm) for mm in (100, 200, 8000)]
    assert volumes == pytest.approx((654.5, 5236.0, 617846.6), abs=0.05)
    assert upright.capacity_l is None


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ('kind = "horizontal"', "add `length_mm`"),
        ('kind = "vertical", heads = "dished"', "a vertical tank has no `heads`"),
        ('kind = "horizontal", length_mm = 900, head_depth_mm = 9', "flat heads has no `head_d"),
        ('kind = "horizontal", length_mm = 900, heads = "dished", crown_radius_mm = 9', "crown"),
        ('kind = "horizontal", length_mm = 10', "length_mm"),
    ],
)
def test_a_shape_that_no_tank_has_is_refused(keys, cause):
    with pytest.raises(InputError, match=cause):
        tank(f"shape = {{ diameter_mm = 2500, {keys} }}")


WARM = Estimate(
    level_mm=8000, water_level_mm=50, temperature_c=25, density_15c_kg_m3=840, bx_percent=0
)


def test_the_worked_example_of_a_static_quantity():
    """All but its shell factor of 1.00018, which needs the air's temperature."""
    stock = with_volumes(tank(), WARM)
    assert stock.volume_l == pytest.approx(628_319 - 3927, abs=1)
    assert stock.standard_volume_l / stock.volume_l == pytest.approx(0.99154, abs=5e-6)
    assert stock.standard_volume_l * 1.00018 == pytest.approx(619_221, abs=4)
    assert stock.mass_kg * 1.00018 == pytest.approx(520_146, abs=4)


def test_neat_biodiesel_expands_by_the_rule_for_esters():
    ester = WARM._replace(temperature_c=35, density_15c_kg_m3=883)
    for bx, factor in ((0, 0.98412), (100, 0.98362)):
        stock = with_volumes(tank(), ester._replace(bx_percent=bx))
        assert stock.standard_volume_l / stock.volume_l == pytest.approx(factor, abs=5e-6)


# API MPMS 11.1 (2004), section 11.1.6.1, and two more worked out by its steps.
@pytest.mark.parametrize(
    ("gravity", "fahrenheit", "factor"),
    [
        (19.4, 48.04, 1.004858068990),
        (141.5 / 0.7943 - 131.5, 85, 0.986832406683),
        (48.0015, 55.9, 1.002182725702),
        (141.5 * 999.016 / 657.3 - 131.5, 27.3, 1.026475833518),
        (35, 85, 0.988401997992),
        (35, 20, 1.018387288881),
    ],
)
def test_volumes_at_60_f_agree_with_table_6b(gravity, fahrenheit, factor):
    density = models.density_at_15c_kg_m3(141.5 * 999.016 / (gravity + 131.5), 140 / 9)
    celsius = US.temperature.to_si(fahrenheit)
    stock = with_volumes(tank(), WARM._replace(temperature_c=celsius, density_15c_kg_m3=density))
    at_60f_l = standard_volumes(stock.standard_volume_l, density, 0).at_60f_l
    assert at_60f_l / stock.volume_l == pytest.approx(factor, abs=3e-5)


def test_volume_at_20_c_is_the_volume_of_a_tank_at_20_c():
    stock = with_volumes(tank(), WARM._replace(temperature_c=20))
    at_20c_l = standard_volumes(stock.standard_volume_l, 840, 0).at_20c_l
    assert at_20c_l == pytest.approx(stock.volume_l, abs=0.1)


@pytest.mark.parametrize(
    ("lost", "left"),
    [
        ({"density_15c_kg_m3": None, "bx_percent": None}, 2),
        ({"temperature_c": None}, 1),
        ({"temperature_c": 850.0}, 1),
        ({"water_level_mm": None}, 0),
        ({"level_mm": None}, 0),
        ({"level_mm": 10_001}, 0),
    ],
)
def test_a_failed_sensor_costs_only_the_figures_that_need_it(lost, left):
    stock = with_volumes(tank(sensors=("level", "water")), WARM._replace(**lost))
    figures = (stock.volume_l, stock.standard_volume_l, stock.mass_kg)
    assert [figure is not None for figure in figures] == [place < left for place in range(3)]


@pytest.mark.parametrize(
    ("water_mm", "active", "severity"),
    [
        (49, None, None),
        (50, None, "warning"),
        (46, "warning", "warning"),
        (44, "warning", None),
        (599, "warning", "warning"),
        (600, "warning", "critical"),
        (550, "critical", "critical"),
        (530, "critical", "warning"),
    ],
)
def test_water_warns_at_its_limit_and_is_critical_near_the_cell(water_mm, active, severity):
    found = water_finding(tank(), Estimate(water_level_mm=water_mm), 50, 300, METRIC, active)
    assert found.severity == severity


def test_water_is_told_in_the_sites_units_and_a_dead_gauge_tells_nothing():
    found = water_finding(tank(), Estimate(water_level_mm=76.2), 50.8, 300, US)
    assert found.message == "Free water stands at 3.0 in (1581 gal); the limit is 2.0 in."
    assert water_finding(tank(), Estimate(), 50, 300, US, "warning") is None
    assert water_finding(tank(), Estimate(water_level_mm=0), 50, 2000, US).severity is None


def advice(held, bx, limits, uncertainty=0.3, litres=400_000):
    level_mm = litres / LITRES_PER_MM
    estimate = Estimate(level_mm=level_mm, bx_percent=bx, bx_uncertainty_percent=uncertainty)
    judged = verdict(bx, uncertainty, *limits)
    reading = Reading("T1", 0, 1, 10, Raw(), with_volumes(held, estimate), *limits, judged)
    return correction(held, reading, METRIC)


@pytest.mark.parametrize(
    ("bx", "limits", "uncertainty", "product", "mixed"),
    [
        (13.0, (14.5, 15.5), 0.3, "B100", 14.8),
        (13.0, (14.5, 15.5), 0.9, "B100", 15.0),
        (8.0, (None, 7.0), 0.3, "base diesel", 6.7),
        (7.1, (None, 7.0), 0.3, "base diesel", 6.7),
    ],
)
def test_adding_what_is_advised_brings_the_tank_inside(bx, limits, uncertainty, product, mixed):
    found = advice(tank(), bx, limits, uncertainty)
    added_bx = 100 if product == "B100" else 0
    result = (400_000 * bx + found.volume_l * added_bx) / (400_000 + found.volume_l)
    assert (found.product, found.fits) == (product, True)
    assert result == pytest.approx(mixed, abs=1e-4)
    assert ("too narrow" in found.message) == (uncertainty == 0.9)


def test_advice_that_does_not_fit_says_how_much_to_move_first():
    held = tank('safe_fill_l = 500000\nshape = { kind = "vertical", diameter_mm = 10000 }')
    found = advice(held, 13.4, (None, 7.0))
    assert (found.volume_l, found.fits) == (400_000, False)
    assert "room for 100000 L. Move 150000 L out first, and add 250000 L." in found.message


@pytest.mark.parametrize(
    ("bx", "limits", "uncertainty"),
    [
        (10.97, (8.0, 10.0), 6.52),
        (14.3, (14.5, 15.5), 0.6),
        (11.0, (14.5, 15.5), 1.5),
        (12.0, (None, 7.0), 3.0),
    ],
)
def test_no_litres_are_advised_on_a_guess(bx, limits, uncertainty):
    found = advice(tank(), bx, limits, uncertainty)
    assert (found.volume_l, found.message.endswith("Sample it first.")) == (None, True)


def test_advice_says_what_it_cannot_tell():
    assert "100.00 % of the tank's contents" in advice(tank(""), 13.4, (None, 7.0)).message
    open_ended = tank('shape = { kind = "vertical", diameter_mm = 10000 }')
    assert advice(open_ended, 13.4, (None, 7.0)).fits is None
    assert advice(tank(), 6.9, (None, 7.0)) is None
    assert advice(tank(), 2.0, (None, 0.0)) is None  # No dilution reaches nothing.
