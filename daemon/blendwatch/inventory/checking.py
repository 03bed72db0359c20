"""A delivery beside its tickets: the differences, the findings, and what cannot be told."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, fields
from math import hypot
from typing import NamedTuple

from blendwatch.inventory.draws import weigh_draw
from blendwatch.inventory.loads import LEAST_SHARE, Figure, GaugedLoad, gauged_load
from blendwatch.site.alarms import AlarmSettings
from blendwatch.store.deliveries import Change, Contents, Delivery, Gauging
from blendwatch.store.receipts import Receipt, Ticket
from blendwatch.times import rfc3339
from blendwatch.units import Units

OFF_SPEC = "receipt_off_spec"
VARIANCE = "receipt_variance"

# A load's Bx is not given if its uncertainty is over both of these, unless it makes a finding.
_WIDEST_POINTS = 3.0
_WIDEST_SHARE = 0.1
# A ticket with no standard volume was metered at an unknown temperature: 5 K are allowed for.
_UNKNOWN_TEMPERATURE = 0.0042


@dataclass(frozen=True)
class CheckedDelivery:
    """A gauged delivery, its load, and how that stands to its tickets."""

    delivery: Delivery
    load: GaugedLoad
    receipts: tuple[Receipt, ...]
    ticket: Ticket | None  # The receipts' tickets as one.
    volume_difference_l: float | None  # Gauged less ticket, at 15 C where both give that.
    findings: dict[str, str]  # A sentence for each kind of alarm that it gives cause for.
    notes: tuple[str, ...]  # What cannot be told, and why.
    outlet_shut: bool | None = None  # What its volume shows, if it can tell.
    draw_in_doubt: bool = False  # Whether our own draw may be part of the difference in volume.

    @property
    def bx_difference_percent(self) -> float | None:
        claimed = self.ticket.bx_percent if self.ticket else None
        return None if claimed is None or not self.load.bx else self.load.bx.value - claimed

    @property
    def volume_difference_percent(self) -> float | None:
        if self.volume_difference_l is None or not self.ticket:
            return None
        return 100 * self.volume_difference_l / self.ticket.volume_l

    @property
    def message(self) -> str | None:
        return " ".join([*self.findings.values(), *self.notes]) or None

    def published(self) -> dict[str, object]:
        delivery, load = self.delivery, self.load
        gauging = delivery.gauging
        bx, bx_uncertainty = load.bx or (None, None)
        density, density_uncertainty = load.density_15c or (None, None)
        gauged = load.volume_l is not None
        return {
            "id": delivery.id,
            "tank": delivery.tank,
            "start": rfc3339(delivery.start_ms),
            "time": rfc3339(delivery.time_ms),
            "stage": "settling" if gauging.settled_ms is None else "settled",
            "volume_l": rounded(load.volume_l, 0),
            "standard_volume_l": rounded(load.standard_volume_l, 0),
            "volume_uncertainty_l": rounded(load.volume_uncertainty_l, 0) if gauged else None,
            "drawn_l": delivery.draw.volume_l if delivery.draw else None,
            "drawn_up_to_l": rounded(load.drawn_up_to_l or None, 0),
            "bx_percent": rounded(bx, 2),
            "bx_uncertainty_percent": rounded(bx_uncertainty, 2),
            "density_15c_kg_m3": rounded(density, 1),
            "density_uncertainty_kg_m3": rounded(density_uncertainty, 1),
            "receipts": [receipt.id for receipt in self.receipts],
            **{
                f"ticket_{field.name}": getattr(self.ticket, field.name, None)
                for field in fields(Ticket)
            },
            "bx_difference_percent": rounded(self.bx_difference_percent, 2),
            "volume_difference_l": rounded(self.volume_difference_l, 0),
            "volume_difference_percent": rounded(self.volume_difference_percent, 2),
            "findings": list(self.findings),
            "message": self.message,
            **{
                f"{end}_{name}": getattr(contents, name)
                for end, contents in (("before", gauging.before), ("after", gauging.after))
                for name in ("level_mm", "temperature_c", "volume_l")
            },
            "before_bx_percent": rounded(gauging.bx and gauging.bx.before, 2),
            "after_bx_percent": rounded(gauging.bx and gauging.bx.after, 2),
        }


def rounded(value: float | None, decimals: int) -> float | None:
    return None if value is None else round(value, decimals) + 0.0  # Never -0.0.


DELIVERY_FIELDS = tuple(
    CheckedDelivery(
        Delivery(0, "", 0, 0, Gauging(Contents())), GaugedLoad(), (), None, None, {}, ()
    ).published()
)


class _VolumeCheck(NamedTuple):
    difference_l: float | None = None
    finding: str | None = None
    outlet_shut: bool | None = None
    draw_in_doubt: bool = False


def check_delivery(
    delivery: Delivery,
    receipts: Sequence[Receipt],
    settings: AlarmSettings,
    units: Units,
    usually_shut: bool | None = None,
) -> CheckedDelivery:
    """`usually_shut` is what earlier loads have shown of the tank's outlet during a delivery."""
    load, ticket = gauged_load(delivery), _as_one(receipts)
    volume, blend, tolerance = _VolumeCheck(), None, settings.receipt_bx_tolerance_percent
    if ticket and delivery.gauging.settled_ms is not None:
        variance_percent = settings.receipt_variance_percent
        volume = _check_volume(delivery, load, ticket, variance_percent, units, usually_shut)
        blend = _blend_finding(load, ticket, tolerance)
    vague = not blend and _is_vague(load.bx)
    notes = tuple(_notes(delivery, load, vague, units))
    if vague:
        load = load._replace(bx=None)
    if ticket and delivery.gauging.bx and not blend:
        blend = _bound_finding(delivery.gauging.bx, ticket, tolerance)
    found = {kind: text for kind, text in ((OFF_SPEC, blend), (VARIANCE, volume.finding)) if text}
    return CheckedDelivery(
        delivery,
        load,
        tuple(receipts),
        ticket,
        volume.difference_l,
        found,
        notes,
        volume.outlet_shut,
        volume.draw_in_doubt,
    )


def _is_vague(bx: Figure | None) -> bool:
    return bx is not None and bx.uncertainty > max(_WIDEST_POINTS, _WIDEST_SHARE * bx.value)


def _as_one(receipts: Sequence[Receipt]) -> Ticket | None:
    """Volumes add, and the other figures mix by volume. One that a ticket lacks is left out."""
    tickets = [receipt.ticket for receipt in receipts]
    if len(tickets) < 2:
        return tickets[0] if tickets else None
    volume_l = sum(ticket.volume_l for ticket in tickets)

    def mixed(figure_of: Callable[[Ticket], float | None]) -> float | None:
        parts = [t.volume_l * value for t in tickets if (value := figure_of(t)) is not None]
        return round(sum(parts) / volume_l, 2) if len(parts) == len(tickets) else None

    def joined(name: str) -> str | None:
        return "; ".join(dict.fromkeys(filter(None, (getattr(t, name) for t in tickets)))) or None

    standard_l = [ticket.standard_volume_l or 0.0 for ticket in tickets]
    return Ticket(
        volume_l=volume_l,
        standard_volume_l=sum(standard_l) if all(standard_l) else None,
        bx_percent=mixed(lambda ticket: ticket.bx_percent),
        density_15c_kg_m3=mixed(lambda ticket: ticket.density_15c_kg_m3),
        density_20c_kg_m3=mixed(lambda ticket: ticket.density_20c_kg_m3),
        supplier=joined("supplier"),
        reference=joined("reference"),
        note=joined("note"),
    )


def _check_volume(
    delivery: Delivery,
    load: GaugedLoad,
    ticket: Ticket,
    variance_percent: float,
    units: Units,
    usually_shut: bool | None,
) -> _VolumeCheck:
    if load.volume_l is None:
        return _VolumeCheck()
    if load.standard_volume_l is not None and ticket.standard_volume_l:
        gauged_l, claimed_l = load.standard_volume_l, ticket.standard_volume_l
        unit, what, uncertainty_l = units.standard_volume, "volume at 15 C", 0.0
    else:
        gauged_l, claimed_l = load.volume_l, ticket.volume_l
        unit, what, uncertainty_l = units.volume, "volume", _UNKNOWN_TEMPERATURE * claimed_l
    uncertainty_l = hypot(uncertainty_l, load.volume_uncertainty_l)
    difference_l = gauged_l - claimed_l
    allowed_l = max(variance_percent / 100 * claimed_l, uncertainty_l)
    draw = weigh_draw(delivery, -difference_l, allowed_l, usually_shut)
    short = difference_l < -allowed_l and not draw.explains
    if not short and difference_l <= allowed_l:
        return _VolumeCheck(difference_l, None, draw.outlet_shut, draw.in_doubt)
    advice = " If fuel left meanwhile, declare how much." if short and load.drawn_up_to_l else ""
    return _VolumeCheck(
        difference_l,
        f"The load's {units.label(what)} is {unit.text(gauged_l, uncertainty_l)}, and "
        f"{_papers(ticket)} says {unit.text(claimed_l)}: "
        f"{abs(100 * difference_l / claimed_l):.1f} % {'short' if short else 'over'}.{advice}",
        draw.outlet_shut,
        draw.in_doubt,
    )


def _blend_finding(load: GaugedLoad, ticket: Ticket, tolerance_percent: float) -> str | None:
    if load.bx is None or ticket.bx_percent is None:
        return None
    bx, uncertainty = load.bx
    if abs(bx - ticket.bx_percent) <= uncertainty + tolerance_percent:
        return None
    return (
        f"The load's Bx is {bx:.1f} +/- {uncertainty:.1f} %, and {_papers(ticket)} says "
        f"{ticket.bx_percent:g} %."
    )


def _bound_finding(tank_bx: Change, ticket: Ticket, tolerance_percent: float) -> str | None:
    """Whatever its size, a load lies beyond the blend to which it moved the tank."""
    before, after, common, own = tank_bx
    if ticket.bx_percent is None or abs(after - before) <= hypot(own, own):
        return None
    sign, uncertainty = 1 if after > before else -1, hypot(common, own)
    if sign * (after - ticket.bx_percent) <= uncertainty + tolerance_percent:
        return None
    return (
        f"The load took the tank from {before:.1f} % to {after:.1f} +/- {uncertainty:.1f} %, "
        f"so its own Bx is {'higher' if sign > 0 else 'lower'} still, and {_papers(ticket)} says "
        f"{ticket.bx_percent:g} %."
    )


def _papers(ticket: Ticket) -> str:
    name = f"ticket {ticket.reference}" if ticket.reference else "the ticket"
    return f"{name} from {ticket.supplier}" if ticket.supplier else name


def _notes(delivery: Delivery, load: GaugedLoad, vague: bool, units: Units) -> Iterator[str]:
    gauging = delivery.gauging
    if gauging.settled_ms is None:
        yield "The tank is still filling or settling, so the load has not been checked."
        return
    if load.share is None:
        levels = (gauging.before.level_mm, gauging.after.level_mm)
        volumes = (gauging.before.volume_l, gauging.after.volume_l)
        cause = "the level did not rise"
        if None in levels:
            cause = "there was no reading of the level"
        elif None in volumes:
            cause = "that needs the tank's `shape` or a strapping table for both levels"
        yield f"Cannot tell the load's volume or blend: {cause}."
        return
    if gauging.unread and not delivery.draw:
        yield (
            "Cannot tell the load's blend, or whether it was short: the level went unread, and "
            "fuel may have left meanwhile. Declare how much did."
        )
    elif vague and gauging.bx and gauging.bx.common_uncertainty > _WIDEST_POINTS:
        yield "Cannot tell the load's blend: the tank's own was too uncertain. It needs a sample."
    elif load.share < LEAST_SHARE or vague:
        width = f", which leaves +/- {load.bx.uncertainty:.0f} points" if load.bx else ""
        yield f"Cannot tell the load's blend: it is {100 * load.share:.0f} % of the tank{width}."
    elif not load.bx:
        yield "Cannot tell the load's blend: the tank had no Bx before it, or none once settled."
    if delivery.draw:
        drawn, by = units.volume.text(delivery.draw.volume_l), delivery.draw.declared.by
        yield f"The volume includes {drawn} drawn meanwhile, as declared by {by}."
    elif load.drawn_up_to_l:
        yield (
            f"Fuel was being drawn just before or after, so the load may have been up to "
            f"{units.volume.text(load.drawn_up_to_l)} more."
        )
