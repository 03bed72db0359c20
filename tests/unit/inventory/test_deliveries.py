"""Deliveries from readings to alarms, through the pipeline."""

import pytest

from blendwatch.inventory import DeliveryWatch, Ticket, add_receipt, reconcile, withdraw_receipt
from blendwatch.replay import Later, receipt_entry
from blendwatch.site import load_site
from blendwatch.store import Database
from blendwatch.times import DAY_MS, HOUR_MS
from support.load_year import Year, score
from support.recording import Recording, write_site
from support.stock import LITRES_PER_MM

pytestmark = pytest.mark.slow

SHAPE = {"shape": {"kind": "vertical", "diameter_mm": 10_000}}
OFF_SPEC, VARIANCE = "receipt_off_spec", "receipt_variance"


class Depot(Recording):
    """A calibrated tank of B6 at 15 C, whose tickets all claim B6."""

    def __init__(self, folder, tank=SHAPE):
        super().__init__(bx=6.0, level_mm=9000.0)
        self.site_file = write_site(folder, tank=tank)
        self.calibrate(4)

    def move(self, to_mm, steps, load_bx=None, **raw):
        """Half an hour a step. Fuel that comes in is of `load_bx`."""
        step_mm = (to_mm - self.level_mm) / steps
        for _ in range(steps):
            self.level_mm += step_mm
            if load_bx is not None:
                self.bx += (load_bx - self.bx) * step_mm / self.level_mm
            self.run(0.5, swing_k=0, **raw)
        return self

    def rest(self, hours):
        return self.run(hours, swing_k=0)

    def take(self, load_bx, ticket_mm=6000, late_h=0):
        self.move(3000, 12).rest(2).move(9000, 4, load_bx)
        ticket = Ticket(ticket_mm * LITRES_PER_MM, bx_percent=6.0)
        entry = receipt_entry("T1", self.rows[-1].time_ms, ticket)
        self.later.append(entry._replace(time_ms=entry.time_ms + late_h * HOUR_MS))
        return self

    def played(self):
        stored = self.play(self.site_file)
        site = load_site(self.site_file)
        with Database(site.data_dir) as db:
            return stored, [each.published() for each in reconcile(site, db).deliveries]


def test_a_short_blend_alarms_within_the_limits_until_the_next_load(tmp_path):
    depot = Depot(tmp_path).take(2.0).rest(60)
    stored, [load] = depot.played()
    assert stored.last.verdict == "pass"
    assert stored.last.estimate.volume_l == pytest.approx(9000 * LITRES_PER_MM, rel=1e-3)
    assert stored.active & {OFF_SPEC, VARIANCE} == {OFF_SPEC}
    assert abs(load["bx_percent"] - 2.0) < load["bx_uncertainty_percent"]
    assert abs(load["volume_l"] - 6000 * LITRES_PER_MM) < load["volume_uncertainty_l"]

    stored, loads = depot.take(6.0).rest(4).played()
    assert stored.changes(OFF_SPEC) == ["raised", "cleared"]
    assert [each["findings"] for each in loads] == [[OFF_SPEC], []]


def test_each_bad_load_asks_for_its_own_acknowledgement_and_a_week_ends_the_last(tmp_path):
    depot = Depot(tmp_path).take(6.0, ticket_mm=6200).rest(4).take(6.0, ticket_mm=6300).rest(4)
    stored, _ = depot.played()
    assert stored.alarms[VARIANCE].occurrence == 2
    assert "4.8 % short" in stored.alarms[VARIANCE].message
    assert VARIANCE in depot.rest(6 * 24).played()[0].active
    assert VARIANCE not in depot.rest(24).played()[0].active


def test_a_late_ticket_raises_the_alarm_and_its_withdrawal_clears_it(tmp_path):
    depot = Depot(tmp_path).take(6.0, ticket_mm=6200, late_h=30)
    ended_ms = depot.time_ms
    depot.later.append(
        Later(
            ended_ms + 34 * HOUR_MS,
            lambda r: withdraw_receipt(r.site, r.db, 1, "bo", r.now_ms),
            "T1",
        )
    )
    stored, [load] = depot.rest(36).played()
    hours = [(e.time_ms - ended_ms) / HOUR_MS for e in stored.events if e.alarm.kind == VARIANCE]
    assert hours == pytest.approx([30, 34], abs=0.6)
    assert (load["receipts"], load["findings"]) == ([], [])


def test_a_stop_in_the_middle_of_a_delivery_loses_nothing(tmp_path):
    depot = Depot(tmp_path).move(3000, 12).rest(2).move(7500, 3, 2.0)
    _, [load] = depot.played()
    assert (load["stage"], load["volume_l"]) == ("settling", None)
    _, [load] = depot.move(9000, 1, 2.0).rest(4).played()
    assert load["volume_l"] == pytest.approx(6000 * LITRES_PER_MM, rel=2e-3)
    assert abs(load["bx_percent"] - 2.0) < load["bx_uncertainty_percent"]


def test_a_delivery_that_a_crash_left_unrecorded_is_found_at_the_next_start(tmp_path):
    depot = Depot(tmp_path).take(2.0).rest(4)
    _, before = depot.played()
    site = load_site(depot.site_file)
    with Database(site.data_dir) as db:
        with db.transaction() as transaction:
            transaction.execute("DELETE FROM deliveries")
        watch = DeliveryWatch(site, db)
        assert watch.findings("T1", depot.time_ms) is None
        watch.upkeep(depot.time_ms)
        assert [each.published() for each in reconcile(site, db).deliveries] == before
        assert list(watch.findings("T1", depot.time_ms)) == [OFF_SPEC]
        assert watch.findings("T1", depot.time_ms + 7 * DAY_MS) == {}


@pytest.mark.parametrize("outlet_open", [True, False])
def test_a_draw_that_runs_on_through_a_delivery_is_declared(tmp_path, outlet_open):
    depot = Depot(tmp_path, SHAPE | {"drawn_while_filling": outlet_open})
    depot.move(3000, 60).move(8600, 4, 6.0)  # 100 mm a step leave all the time.
    depot.later.append(receipt_entry("T1", depot.time_ms, Ticket(6000 * LITRES_PER_MM)))
    _, [load] = depot.move(8000, 6).played()
    assert load["findings"] == ([] if outlet_open else [VARIANCE])
    if outlet_open:
        assert load["drawn_up_to_l"] == pytest.approx(400 * LITRES_PER_MM, rel=0.05)


@pytest.mark.parametrize(
    ("shorts_mm", "found"),
    [
        ([180], [True]),  # 3 %: too much for a shut outlet, and too little for an open one.
        ([0, 240, 0], [False, True, False]),  # The first load shows that the outlet is shut.
        ([240, 240, 180, 400], [False, False, False, True]),  # These show that it is left open.
    ],
)
def test_a_draw_on_both_sides_excuses_only_what_fits_the_tanks_habit(tmp_path, shorts_mm, found):
    depot = Depot(tmp_path).move(3120, 6).move(3000, 4)
    for short_mm in shorts_mm:  # At 30 mm a step, 240 mm would leave during each delivery.
        depot.move(9000, 8, 6.0)
        ticket = Ticket((6000 + short_mm) * LITRES_PER_MM)
        depot.later.append(receipt_entry("T1", depot.time_ms, ticket))
        depot.move(8760, 8).move(3120, 6).move(3000, 4)
    _, loads = depot.played()
    assert [VARIANCE in each["findings"] for each in loads] == found


def test_a_ticket_withdrawn_with_no_daemon_no_longer_corrects_its_load(tmp_path):
    depot = Depot(tmp_path)
    depot.sample(bx_percent=6.0, density_15c_kg_m3=840.0)
    _, [plain] = depot.rest(4).take(6.0).rest(4).played()
    site, now_ms = load_site(depot.site_file), depot.time_ms
    with Database(site.data_dir) as db:

        def bx():
            return reconcile(site, db).deliveries[0].published()["bx_percent"]

        withdraw_receipt(site, db, 1, "bo", now_ms)
        ticket = Ticket(6000 * LITRES_PER_MM, density_15c_kg_m3=846.0)
        add_receipt(site, db, "T1", now_ms - 4 * HOUR_MS, ticket, "bo", now_ms)
        assert bx() != plain["bx_percent"]
        withdraw_receipt(site, db, 2, "bo", now_ms)
        assert bx() == plain["bx_percent"]


def test_a_load_that_came_while_the_gauge_was_dead_is_not_called_short(tmp_path):
    depot = Depot(tmp_path).move(5000, 12).rest(2).move(3000, 8, gauge_mm=None)
    depot.move(9000, 4, 6.0, gauge_mm=None)
    depot.later.append(receipt_entry("T1", depot.time_ms, Ticket(6000 * LITRES_PER_MM)))
    _, [load] = depot.rest(4).played()
    assert (load["receipts"], load["findings"], load["bx_percent"]) == ([1], [], None)
    assert "went unread" in load["message"]


def test_a_tank_without_a_shape_says_what_it_needs(tmp_path):
    _, [load] = Depot(tmp_path, {}).take(6.0).rest(4).played()
    assert (load["volume_l"], load["bx_percent"], load["receipts"]) == (None, None, [1])
    assert "needs the tank's `shape`" in load["message"]


def test_a_year_of_loads_meets_its_targets(tmp_path):
    played = Year(seed=100).play(tmp_path)
    share = {claim: met / tried for claim, (met, tried) in score(played).items()}
    assert len(played) >= 100
    assert min(share["2 points off flagged"], share["2 % short flagged"]) >= 0.9
    assert max(share["honest blend flagged"], share["honest volume flagged"]) <= 0.05
    assert min(share[f"{name} within U"] for name in ("Bx", "density", "volume")) >= 0.9
