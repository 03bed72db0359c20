"""Expected values: Coutinho et al. (2010), Tables 1 to 5, and the conditions of equilibrium."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from blendwatch import models
from blendwatch.models.esters import Ester

NAMES = ("C16:0", "C18:0", "C18:1", "C18:2")
BDA = dict(zip(NAMES, (16.18, 3.82, 28.80, 50.46), strict=True))
BDB = dict(zip(NAMES, (5.59, 2.39, 55.20, 34.89), strict=True))
BDC = dict(zip(NAMES, (11.04, 4.07, 22.92, 61.03), strict=True))
MEASURED_WAX = [
    (BDA, {265.65: 15.28, 268.15: 14.95, 270.65: 13.47, 273.15: 11.15, 275.65: 7.47}),
    (BDB, {260.65: 5.62, 263.15: 3.83, 265.65: 3.44, 268.15: 2.45, 270.15: 2.11}),
    (BDC, {260.65: 11.05, 263.15: 9.14, 265.65: 8.23, 268.15: 7.19, 270.65: 0.50}),
]


@st.composite
def profiles(draw):
    names = [f"C{carbons}:0" for carbons in (6, 8, 10, 12, 14, 15, 17, 18, 20, 22, 24)]
    shares = st.one_of(st.floats(0, 100), st.floats(0, 0.1))
    drawn = draw(st.dictionaries(st.sampled_from([*names, "C18:1", "C18:2"]), shares, max_size=7))
    drawn["C16:0"] = draw(st.floats(1, 100))
    return {name: min(100 * share / sum(drawn.values()), 100) for name, share in drawn.items()}


@pytest.mark.parametrize(
    ("solid_model", "kelvin", "within"),
    [
        ("pure-crystals", (280.95, 271.08, 276.67), 0.006),
        ("uniquac-0.05", (281.4, 271.9, 277.4), 0.05),
        ("uniquac", (282.8, 273.9, 280.1), 0.05),
    ],
)
def test_cloud_points_of_the_papers_three_fuels(solid_model, kelvin, within):
    found = [models.ester_cloud_point_c(fuel, solid_model) + 273.15 for fuel in (BDA, BDB, BDC)]
    assert found == pytest.approx(kelvin, abs=within)


def test_the_default_model_is_within_a_kelvin_of_the_measured_cloud_points():
    found = [models.ester_cloud_point_c(fuel) + 273.15 for fuel in (BDA, BDB, BDC)]
    assert found == pytest.approx([280, 271, 276], abs=1.0)


def test_wax_curves_against_the_measured_ones():
    errors = np.array(
        [
            models.wax_percent(fuel, np.array(list(wax)) - 273.15) - list(wax.values())
            for fuel, wax in MEASURED_WAX
        ]
    )
    assert np.sqrt(np.mean(errors[:2] ** 2)) == pytest.approx(0.9, abs=0.05)
    assert np.sqrt(np.mean(errors**2)) == pytest.approx(2.1, abs=0.05)


@pytest.mark.parametrize("solid_model", ["pure-crystals", "uniquac-0.05"])
def test_phase_compositions_are_near_the_measured_ones(solid_model):
    found = models.wax_equilibrium(BDA, 268.15 - 273.15, solid_model)
    # The paper puts the reproducibility of its solid compositions at 5 %.
    assert found.solid == pytest.approx({"C16:0": 80.23, "C18:0": 19.77}, abs=5)
    measured = dict(zip(NAMES, (5.23, 1.06, 33.84, 59.10), strict=True))
    assert found.liquid == pytest.approx(measured, abs=1.5)


def excess_gibbs(moles, esters, kelvin, alpha):
    """Eq. 5 to 9, written out: n gE / RT."""
    x = moles / moles.sum()
    chain = np.array([ester.carbons - 3 for ester in esters])
    r, q = 1.8022 + 0.6744 * chain + 1.6764, 1.696 + 0.540 * chain + 1.420
    phi, theta, rt = x * r / (x @ r), x * q / (x @ q), 8.314462618 * kelvin
    own = [-0.2 * (ester.fusion_j_mol + ester.vaporisation_j_mol - rt) for ester in esters]
    total = x @ np.log(phi / x) + 5 * (q * x) @ np.log(theta / phi)
    for i, ester in enumerate(esters):
        around = theta[i]
        for j, other in enumerate(esters):
            if j != i:
                pair = own[i if ester.carbons < other.carbons else j] * (1 + alpha)
                around += theta[j] * np.exp(-(pair - own[i]) / (q[i] * rt))
        total -= x[i] * q[i] * np.log(around)
    return moles.sum() * total


def mole_fractions(composition):
    moles = {name: mass / Ester.named(name).molar_mass_g_mol for name, mass in composition.items()}
    return {name: amount / sum(moles.values()) for name, amount in moles.items()}


@pytest.mark.parametrize(("solid_model", "alpha"), [("uniquac", 0.0), ("uniquac-0.05", -0.05)])
@pytest.mark.parametrize("feedstock", models.FEEDSTOCKS)
def test_no_solid_has_less_gibbs_energy_than_those_found(feedstock, solid_model, alpha):
    kelvin = 255.0
    found = models.wax_equilibrium(models.FEEDSTOCKS[feedstock], kelvin - 273.15, solid_model)
    esters = [Ester.named(name) for name in found.solid]
    liquid = np.array([mole_fractions(found.liquid)[name] for name in found.solid])
    fusion = [e.fusion_j_mol / 8.314462618 * (1 / kelvin - 1 / e.melting_point_k) for e in esters]

    def above_tangent_plane(x):
        return x @ (np.log(x / liquid) - fusion) + excess_gibbs(x, esters, kelvin, alpha)

    for phase in found.solid_phases:
        solid = np.array(list(mole_fractions(phase.composition).values()))
        assert above_tangent_plane(solid) == pytest.approx(0.0, abs=1e-7)
    trials = np.random.default_rng(1).dirichlet(np.full(len(esters), 0.2), 300) + 1e-12
    assert min(above_tangent_plane(trial / trial.sum()) for trial in trials) > -1e-7


def test_chains_of_unlike_length_form_separate_solid_solutions():
    profile = {"C12:0": 40.0, "C24:0": 10.0, "C18:1": 50.0}
    short, long = models.wax_equilibrium(profile, -25.0, "uniquac").solid_phases
    assert short.composition["C12:0"] > 95
    assert long.composition["C24:0"] > 95


@pytest.mark.parametrize("solid_model", models.SOLID_MODELS)
def test_a_pure_ester_freezes_whole_at_its_melting_point(solid_model):
    palmitate = {"C16:0": 100.0}
    assert models.ester_cloud_point_c(palmitate, solid_model) == pytest.approx(302.59 - 273.15)
    curve = models.wax_percent(palmitate, np.array([29.0, 30.0]), solid_model)
    assert curve == pytest.approx([100.0, 0.0])
    assert models.wax_equilibrium(palmitate, 29.0, solid_model).liquid == {}


@settings(derandomize=True, deadline=None, max_examples=60)
@given(profiles(), st.floats(0.05, 45), st.sampled_from(models.SOLID_MODELS))
def test_wax_starts_at_the_cloud_point_grows_with_cold_and_conserves_mass(profile, below, model):
    cloud_c = models.ester_cloud_point_c(profile, model)
    found = models.wax_equilibrium(profile, cloud_c - below, model)
    assert models.wax_percent(profile, cloud_c + 0.01, model) == 0.0
    assert 0.0 < models.wax_percent(profile, cloud_c - 0.01, model) <= found.wax_percent + 1e-6
    for name, percent in profile.items():
        in_liquid = (100 - found.wax_percent) * found.liquid.get(name, 0.0)
        in_solids = sum(p.percent * p.composition.get(name, 0.0) for p in found.solid_phases)
        assert (in_liquid + in_solids) / 100 == pytest.approx(percent, abs=1e-5)


@pytest.mark.parametrize("profile", models.FEEDSTOCKS.values(), ids=models.FEEDSTOCKS)
def test_the_more_ideal_the_solid_the_higher_the_cloud_point(profile):
    order = ("pure-crystals", "uniquac-0.05", "uniquac")
    pure, partly, freely = (models.ester_cloud_point_c(profile, model) for model in order)
    assert pure < partly < freely


def test_molar_masses():
    found = [Ester.named(name).molar_mass_g_mol for name in ("C8:0", "C18:3", "C22:1", "C24:0")]
    assert found == pytest.approx([158.24, 292.46, 352.59, 382.66], abs=0.006)


@pytest.mark.parametrize(
    ("profile", "message"),
    [
        ({"palmitic": 100.0}, "as in 'C16:0'"),
        ({"C16:0": 0.2, "C18:1": 0.8}, "add up to 1;"),
        ({"C16:0": float("nan"), "C18:1": 90.0}, "C16:0 must be from 0 to 100"),
        ({"C16:0": -1.0, "C18:1": 100.0}, "C16:0 must be from 0 to 100"),
        ({"C18:1": 100.0}, "saturated esters"),
        ({"C8:0": 0.1, "C18:1": 99.9}, "from C12:0 up"),
        ({}, "add up to 0;"),
    ],
)
def test_an_unusable_profile_is_explained(profile, message):
    with pytest.raises(ValueError, match=message):
        models.check_profile(profile)


@pytest.mark.parametrize(("exponent", "expected"), [(13.45, -5.8), (20, -3.6), (1, -9.4)])
def test_the_blending_rules_for_b20(exponent, expected):
    assert models.blend_cloud_point_c(20, -15, 13, exponent) == pytest.approx(expected, abs=0.05)


@settings(derandomize=True, deadline=None)
@given(st.floats(-45, 0), st.floats(0.1, 25))
def test_a_blends_cloud_point_climbs_from_the_diesels_to_the_esters(diesel_c, ester_c):
    curve = models.blend_cloud_point_c(np.arange(101.0), diesel_c, ester_c)
    assert curve[[0, -1]] == pytest.approx([diesel_c, ester_c], abs=1e-9)
    assert (np.diff(curve) > 0).all()
