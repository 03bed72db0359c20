"""Whether a ticket's density or cloud point looks mistyped."""

from statistics import fmean
from typing import NamedTuple

from blendwatch import models
from blendwatch.calibration import in_force
from blendwatch.calibration.timelines import load_timeline, ticket_evidence
from blendwatch.estimate import Estimator
from blendwatch.estimate.batches import Batch, TicketEvidence, Timeline
from blendwatch.estimate.blend import POINTS_PER_KG_M3
from blendwatch.estimate.outlook import BatchFollower
from blendwatch.site import Site
from blendwatch.store import Database
from blendwatch.store.receipts import Receipt

# How far a load may lie below and above every recent one unasked. Kerosene and HVO make a diesel
# lighter and its cloud point lower, and nothing ordinary does as much the other way.
_ALLOWED_KG_M3 = (22.0, 12.0)
_ALLOWED_K = (20.0, 13.0)
_METER_ALLOWS_KG_M3 = 2.0  # In the tank, so more in a small load.


def receipt_query(site: Site, db: Database, receipt: Receipt) -> str | None:
    """Why one of the ticket's figures should not be believed, if there is a reason."""
    load, tank = ticket_evidence(receipt), site.tank(receipt.tank)
    if load.density_15c_kg_m3 is None and load.cloud_point_c is None:
        return None
    calibration = in_force(site, db, receipt.tank)
    estimator = Estimator(site.fuel_of(tank), tank, calibration)
    timeline = load_timeline(db, receipt.tank, tank, load.time_ms, load.time_ms)
    others = [
        each
        for tickets in timeline.tickets.values()
        for each in tickets
        if each.receipt != load.receipt and not each.queried
    ]
    diesel, ester = estimator.fuel.diesel, estimator.fuel.biodiesel
    # The ticket's blend is no evidence, but it says what its density is meant to be that of.
    share = (receipt.ticket.bx_percent or 0.0) / 100.0

    if (density := load.density_15c_kg_m3) is not None:
        usual = [each.density_15c_kg_m3 for each in others if each.density_15c_kg_m3 is not None]
        usual += [calibration.lab_density.value] if calibration.lab_density else []
        certified = (1.0 - share) * diesel.density_15c_kg_m3 + share * ester.density_15c_kg_m3
        usual += _around(certified, 0.0 if usual else diesel.u_density_kg_m3)
        if query := _density_query(site, load, density, usual, estimator, timeline):
            return query
    if (cloud_c := load.cloud_point_c) is not None:
        usual = [each.cloud_point_c for each in others if each.cloud_point_c is not None]
        usual += [calibration.lab_cloud_point.value] if calibration.lab_cloud_point else []
        certified = models.blend_cloud_point_c(
            100.0 * share, diesel.cloud_point_c, ester.cloud_point_c
        )
        usual += _around(certified, 0.0 if usual else diesel.u_cloud_point_k)
        if not min(usual) - _ALLOWED_K[0] <= cloud_c <= max(usual) + _ALLOWED_K[1]:
            text = site.units.temperature.text
            return (
                f"Its cloud point of {text(cloud_c)} is far from that of this tank's fuels, "
                f"{text(min(usual))} to {text(max(usual))}."
            )
    return None


def _around(value: float, u: float) -> list[float]:
    return [value - u, value + u]


def _mean_density(tickets: list[TicketEvidence]) -> float:
    """By volume, of those that state one."""
    stated = [(t.density_15c_kg_m3, t.volume_l) for t in tickets if t.density_15c_kg_m3 is not None]
    return fmean([density for density, _ in stated], [volume_l for _, volume_l in stated])


class _SeenLoad(NamedTuple):
    """What the tank's sensors say of a load, with the heel taken out."""

    step_percent: float  # How far the cell's reading would have moved in a tank with no heel.
    metered_kg_m3: float | None = None
    allowed_kg_m3: float = 0.0


def _seen_load(delivery: Batch, estimator: Estimator, timeline: Timeline) -> _SeenLoad | None:
    if not (delivery.before and (observed := delivery.after or delivery.last_density)):
        return None
    follower = BatchFollower(estimator.fuel, estimator.sensors, timeline)
    before, after = follower.apparent(delivery.before), follower.apparent(observed)
    if not (before and after):
        return None
    renewed = max(1.0 - delivery.heel, 0.01)
    step = (after.apparent_bx - before.apparent_bx) / renewed
    old, new = before.density_15c_kg_m3, after.density_15c_kg_m3
    if not (old and new and delivery.cause == "level"):
        return _SeenLoad(step)
    metered = (new - delivery.heel * old) / renewed
    return _SeenLoad(step, metered, _METER_ALLOWS_KG_M3 / renewed + abs(metered - old) / 4.0)


def _density_query(
    site: Site,
    ticket: TicketEvidence,
    density: float,
    usual: list[float],
    estimator: Estimator,
    timeline: Timeline,
) -> str | None:
    """What the tank saw of the delivery outranks what is usual."""
    text = site.units.density_15c.text
    far = not min(usual) - _ALLOWED_KG_M3[0] <= density <= max(usual) + _ALLOWED_KG_M3[1]
    delivery = timeline.delivery_of(ticket)
    seen = _seen_load(delivery, estimator, timeline) if delivery else None
    if delivery and seen and (metered := seen.metered_kg_m3) is not None:
        others = timeline.tickets.get(delivery.start_ms, [])
        # The meter sees only the trucks' mix. A queried ticket may be right or wrong.
        mixes = (others, [each for each in others if not each.queried])
        if all(abs(_mean_density([ticket, *mix]) - metered) > seen.allowed_kg_m3 for mix in mixes):
            besides = ", and the delivery's other tickets do not explain that" if others else ""
            return f"Its density of {text(density)} is not the meter's {text(metered)}{besides}."
        if abs(density - metered) <= seen.allowed_kg_m3:
            return None
    if far and seen:
        # A load that is truly so light or so dense moves the cell's reading that way.
        nearest = min(usual, key=lambda value: abs(value - density))
        far = seen.step_percent / (POINTS_PER_KG_M3 * (density - nearest)) < 0.5
    if not far:
        return None
    return (
        f"Its density of {text(density)} is far from that of this tank's fuels, "
        f"{text(min(usual))} to {text(max(usual))}, and the readings do not bear it out."
    )
