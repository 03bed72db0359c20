import json

from blendwatch.health import Health
from blendwatch.overview import overview
from blendwatch.reading import Estimate
from support.alarms import GOOD, Rig


def test_tanks_come_worst_first_and_none_is_ok_without_a_fresh_reading():
    values = {"fine": 5, "cleaning": 12, "old": 5, "marginal": 7.2, "bad": 12, "shelved": 12}
    rig = Rig(tanks=(*values, "unread"), alarms={"on_delay_s": 0})
    latest = {}
    for tank, bx in values.items():
        rig.time_s = 0 if tank == "old" else 100
        rig.read(bx, tank)
        latest[tank] = rig.reading(Estimate(bx_percent=bx, **GOOD), tank)
    rig.act("out_of_service", None, "cleaning", note="inspection")
    rig.shelve(60, subject="shelved")

    health = Health(rig.now.wall_ms, calibrated_ms={"fine": 0})
    depot = overview(rig.site, latest, rig.engine.alarms(), health, rig.now.wall_ms)
    assert [(tank["tank"], tank["condition"]) for tank in depot["tanks"]] == [
        ("bad", "critical"),
        ("shelved", "critical"),
        ("marginal", "warning"),
        ("old", "unknown"),
        ("unread", "unknown"),
        ("fine", "ok"),
        ("cleaning", "out_of_service"),
    ]
    assert [a["subject"] for a in depot["alarms"]] == ["bad", "marginal", "shelved", "cleaning"]
    assert depot["tanks"][-1]["out_of_service"]["reason"] == "inspection"
    assert json.loads(json.dumps(depot))["tanks"][0]["limits"]["bx_max"] == 7
