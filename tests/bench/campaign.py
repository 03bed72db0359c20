"""The fault campaign: kill -9, server restarts, stalls, rate limits and a restore, then an audit.

The seed fixes which faults come and in what order. Where in the daemon's work each one lands is
left to the machine's timing.
"""

import argparse
import random
import shutil
import sys
import tempfile
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

from paho.mqtt import publish

from bench import audit
from bench.rig import Rig, stop_when_delivered
from blendwatch.errors import BlendwatchError
from blendwatch.events import Action
from blendwatch.monitor import control
from blendwatch.store import Database, state
from blendwatch.store.backup import back_up, restore
from blendwatch.store.positions import events_key
from support import wait_until
from support.relay import BrokerRelay
from support.subscriber import Subscriber

# The broker is stopped and never killed: Mosquitto acknowledges what it holds only in memory.
OUTAGES = (
    *("broker stops", "broker stalls", "broker rate-limits"),
    *("database stops", "database stalls", "database kills"),
)
RATE_LIMIT_PER_S = 20  # Half of what the tanks make.


class Campaign:
    def __init__(self, rig, limiter, seed):
        self.tally = Counter()
        self.confirmed = []
        self.lost_readings, self.lost_events = [], []  # With the card that was replaced.
        self._rig = rig
        self._limiter = limiter
        self._at_the_card = threading.Lock()
        self._chance = random.Random(seed)
        self._deck = []
        self._rounds_left = {}  # By outage.

    def run(self, kills):
        over = threading.Event()
        with ThreadPoolExecutor(1) as pool:
            operator = pool.submit(self._acknowledge, self._rig.depot.site, over)
            try:
                for number in range(kills):
                    self._round(while_starting=number % 6 == 3)
                    if number == kills // 2:
                        self._lose_the_card()
                self._end_all()
                self._rig.depot.start()
                wait_until(lambda: self.confirmed or operator.done(), "an acknowledgement")
            finally:
                over.set()
            operator.result()
        wait_until(self._is_reconciled, "the servers to be told of the restore")
        stop_when_delivered(self._rig.depot)

    def _lose_the_card(self):
        """Alarms change after a backup and reach both servers. Then the backup is restored."""
        depot, backup = self._rig.depot, self._rig.depot.folder / "backup.sqlite"
        self._end_all()
        depot.start()
        with Database(depot.data_dir) as db:
            back_up(db, backup)
        for tank in self._rig.tanks.values():
            _switch(tank)
        for name, tank in self._rig.tanks.items():
            if tank.bx_percent == audit.OFF_SPEC_BX:
                depot.wait_for_alarm(name, "bx_high")
        last_id = depot.events()[-1].id
        wait_until(lambda: min(self._saved(events_key)) >= last_id, "the alarms to be delivered")
        with self._at_the_card:
            depot.kill()
            readings, events = depot.readings(), depot.events()
            shutil.rmtree(depot.data_dir)
            with Database(depot.data_dir) as db:
                restore(db, backup)
            self.lost_readings = readings[len(depot.readings()) :]
            self.lost_events = events[len(depot.events()) :]
        for tank in self._rig.tanks.values():
            _switch(tank)
        self.tally["restores"] += 1

    def _saved(self, key):
        with Database(self._rig.depot.data_dir) as db:
            saved = state.load(db)
        return [saved.get(key(name), 0) for name in ("mqtt", "influxdb")]

    def _is_reconciled(self):
        return all(self._saved("{}.reconciled".format))

    def _round(self, while_starting):
        """One life of the daemon. Outages begin and end within it, and may outlast it."""
        depot, chance = self._rig.depot, self._chance
        depot.start(wait=not while_starting)
        for step in (self._change_blend, self._end_outages, self._change_blend):
            time.sleep(chance.uniform(0, 0.4))
            step()
        if not while_starting:
            time.sleep(chance.uniform(0, 0.4))
            self._begin_outage()
            time.sleep(chance.uniform(0, 1.2))
        assert depot.process.poll() is None, f"The daemon ended by itself:\n{depot.log[-2000:]}"
        depot.kill()
        self.tally["daemon kills"] += 1

    def _change_blend(self):
        _switch(self._chance.choice(list(self._rig.tanks.values())))

    def _begin_outage(self):
        # Dealt from a deck, so that a short campaign meets every kind.
        self._deck = self._deck or self._chance.sample(OUTAGES, len(OUTAGES))
        out = {outage.split()[0] for outage in self._rounds_left}
        outage = next((each for each in self._deck if each.split()[0] not in out), None)
        if outage is None:
            return
        self._deck.remove(outage)
        server, relay, how = self._parts(outage)
        if how == "stalls":
            relay.stalled = True
        elif how == "rate-limits":
            self._limiter.rate = RATE_LIMIT_PER_S
            before = self._limiter.over_rate
            wait_until(lambda: self._limiter.over_rate > before, "the rate limit to bite")
        elif how == "stops":
            server.stop()
        else:
            server.kill()
        self._rounds_left[outage] = self._chance.choice((1, 1, 2))
        self.tally[outage] += 1
        # Some outages end within this life, so that the daemon's own recovery is tried too.
        if self._chance.random() < 0.4:
            time.sleep(self._chance.uniform(0.2, 1))
            self._end(outage)
            time.sleep(self._chance.uniform(0.5, 2.5))

    def _end_outages(self):
        for outage in list(self._rounds_left):
            self._rounds_left[outage] -= 1
            if not self._rounds_left[outage]:
                self._end(outage)

    def _end_all(self):
        for outage in list(self._rounds_left):
            self._end(outage)

    def _end(self, outage):
        server, relay, how = self._parts(outage)
        if how == "stalls":
            relay.stalled = False
        elif how == "rate-limits":
            self._limiter.rate = None
        else:
            server.start()
        del self._rounds_left[outage]

    def _parts(self, outage):
        name, how = outage.split()
        return getattr(self._rig, name), getattr(self._rig, f"{name}_relay"), how

    def _acknowledge(self, site, over):
        """An operator at the command line, who neither knows nor cares whether the daemon runs."""
        while not over.wait(0.2):
            # A refusal is fair: the daemon was killed meanwhile. Only a confirmation binds it.
            with self._at_the_card, suppress(BlendwatchError):
                alarms = control.stored_view(site).alarms
                waiting = [a for a in alarms if a.state in ("unacknowledged", "returned")]
                if alarm := max(waiting, key=lambda alarm: alarm.since_ms or 0, default=None):
                    action = Action("acknowledge", alarm.subject, "shift-a", alarm.kind)
                    self.confirmed += control.act(site, action)


def _switch(tank):
    tank.bx_percent = audit.OFF_SPEC_BX if tank.bx_percent == audit.GOOD_BX else audit.GOOD_BX


def run(folder, kills, seed):
    """The evidence, and how many faults of each kind there were."""
    with Rig(folder, tanks=4, interval_s=0.1) as rig, BrokerRelay(rig.broker_relay.port) as limiter:
        rig.depot.sections["mqtt"]["url"] = f"mqtt://127.0.0.1:{limiter.port}"
        rig.depot.sections["alarms"]["settle_s"] = 0  # Or alarms would wait for each load to mix.
        campaign = Campaign(rig, limiter, seed)
        with Subscriber(rig.broker, client_id="control-room") as durable:
            campaign.run(kills)
            _drain(rig.broker, durable)
        with Subscriber(rig.broker) as newcomer:
            _drain(rig.broker, newcomer)
        evidence = audit.gather(
            rig.depot,
            rig.database,
            durable.received,
            newcomer.received,
            campaign.confirmed,
            lost=(campaign.lost_readings, campaign.lost_events),
        )
    return evidence, campaign.tally


def _drain(broker, subscriber):
    """A message sent now arrives behind all that the broker has queued for that subscriber."""
    topic = f"blendwatch/audit/{id(subscriber)}"
    publish.single(topic, "end", qos=1, hostname="127.0.0.1", port=broker.port)
    subscriber.wait_for(topic)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=200)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    folder = Path(tempfile.mkdtemp(prefix="campaign-"))
    print(f"Seed {options.seed}. Files are in {folder}, and stay there on a failure.", flush=True)
    started_s = time.monotonic()
    evidence, tally = run(folder, options.kills, options.seed)
    findings = audit.findings(evidence)
    changes = Counter(event["change"] for event in evidence.stored_events)
    figures = {
        "seconds": round(time.monotonic() - started_s),
        **dict(sorted(tally.items())),
        "readings in the store": len(evidence.stored_readings),
        "readings in InfluxDB": len(evidence.database_readings),
        "readings by MQTT, with repeats": len(evidence.mqtt_readings),
        "alarm events in the store": len(evidence.stored_events),
        "alarm events in InfluxDB": len(evidence.database_events),
        "alarm events by MQTT, with repeats": len(evidence.mqtt_events),
        "readings lost with the card": len(evidence.lost_readings),
        "alarm events lost with the card": len(evidence.lost_events),
        "alarms raised": changes["raised"],
        "alarms cleared": changes["cleared"],
        "acknowledgements confirmed": len(evidence.confirmed_events),
        "findings": len(findings),
    }
    for name, figure in figures.items():
        print(f"{name:36}{figure:8}")
    if findings:
        sys.exit("\n".join(findings[:50]))
    shutil.rmtree(folder)


if __name__ == "__main__":
    main()
