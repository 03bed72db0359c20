import pytest

from blendwatch.times import DAY_MS, now, rfc3339
from support.history import reading
from support.stock import store_delivery
from support.web import StillDepot


def ticket(time_ms, **more):
    return {"time": rfc3339(time_ms), "volume_l": 30_000, "supplier": "Northern", **more}


def test_a_ticket_is_matched_checked_rematched_and_withdrawn(still):
    first_ms, second_ms = (now().wall_ms - days * DAY_MS for days in (3, 1))
    store_delivery(still.db, (20_000, 7.0), (50_000, 5.8), first_ms)
    store_delivery(still.db, (20_000, 7.0), (50_000, 7.0), second_ms)
    still.serve()
    for _ in range(2):
        entered = still.ask("tanks/T1/receipts", ticket(first_ms, bx_percent="7,0", by="gate")).json
        assert (entered["receipt"]["id"], entered["receipt"]["by"]) == (1, "gate")

    page = still.ask("deliveries").json
    second, first = page["deliveries"]
    # (50,000 x 5.8 - 20,000 x 7) / 30,000 = 5.
    assert (first["bx_percent"], first["findings"]) == (5, ["receipt_off_spec"])
    assert (first["tickets"][0]["supplier"], second["tickets"]) == ("Northern", [])
    assert page["suppliers"][0]["mean_bx_difference_percent"] == -2

    match = {"delivery": second["id"], "by": "office"}
    assert still.ask("receipts/1/match", match).status == 204
    assert still.ask(f"deliveries/{second['id']}/drawn", {"volume_l": "1000"}).status == 204
    page = still.ask("deliveries?limit=1").json
    [second] = page["deliveries"]
    assert (page["total"], second["tickets"][0]["matched_by"]) == (2, "office")
    assert (second["volume_l"], second["findings"]) == (31_000, ["receipt_variance"])

    still.ask("receipts/1/match", {"delivery": None})
    assert [each["id"] for each in still.ask("deliveries").json["unmatched_receipts"]] == [1]
    assert still.ask("receipts/1/withdraw", {"note": "Typo"}).json["status"] == "withdrawn"
    assert still.ask("deliveries").json["unmatched_receipts"] == []
    assert [each["reason"] for each in still.ask("tanks/T1/receipts").json] == ["Typo"]


def test_a_number_is_si_and_typed_text_may_name_another_unit(still):
    typed = {"volume_l": "7,500 gal", "density_15c_kg_m3": "36.87 °API", "cloud_point_c": "14 F"}
    body = ticket(now().wall_ms, standard_volume_l=28_300, **typed)
    receipt = still.serve().ask("tanks/T1/receipts", body).json["receipt"]
    # A US gallon is 3.785411784 L, and 36.87 API at 60 F is 840.0 kg/m3 at 15 C.
    assert [receipt[name] for name in ("standard_volume_l", *typed)] == pytest.approx(
        [28_300, 28_390.6, 840.0, -10], abs=0.05
    )


def test_an_off_spec_tank_says_what_would_correct_it(tmp_path):
    tank = {"shape": {"kind": "vertical", "diameter_mm": 4000}, "safe_fill_l": 60_000}
    with StillDepot(tmp_path, tank=tank) as depot:
        contents = {"volume_l": 50_265.0, "level_mm": 4000.0}
        depot.readings["T1"] = reading(now().wall_ms, 8.5, "fail", **contents)
        correction = depot.serve().ask("tanks/T1").json["correction"]
        for age_ms, flags in [(DAY_MS, ()), (0, ("unsettled",))]:
            depot.readings["T1"] = reading(
                now().wall_ms - age_ms, 8.5, "fail", flags=flags, **contents
            )
            assert depot.ask("tanks/T1").json["correction"] is None
    # From 8.5 to 6.8 takes a quarter as much again, and there is room for 9,735 L.
    assert correction["volume_l"] == pytest.approx(50_265 / 4, abs=1)
    assert (correction["product"], correction["fits"]) == ("base diesel", False)
