"""The fault campaign: kill -9, server restarts and stalled connections, then an audit.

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
from support import wait_until
from support.subscriber import Subscriber

# The broker is stopped and never killed: Mosquitto acknowledges what it holds only in memory.
OUTAGES = ("broker stops", "database stops", "database kills", "broker stalls", "database stalls")


class Campaign:
    def __init__(self, rig, seed):
        self.tally = Counter()
        self.confirmed = []
        self._rig = rig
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
                for outage in list(self._rounds_left):
                    self._end(outage)
                self._rig.depot.start()
                wait_until(lambda: self.confirmed or operator.done(), "an acknowledgement")
            finally:
                over.set()
            operator.result()
        stop_when_delivered(self._rig.depot)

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
        tank = self._chance.choice(list(self._rig.tanks.values()))
        good = tank.bx_percent == audit.GOOD_BX
        tank.bx_percent = audit.OFF_SPEC_BX if good else audit.GOOD_BX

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

    def _end(self, outage):
        server, relay, how = self._parts(outage)
        if how == "stalls":
            relay.stalled = False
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
            with suppress(BlendwatchError):
                alarms = control.stored_view(site).alarms
                waiting = [a for a in alarms if a.state in ("unacknowledged", "returned")]
                if alarm := max(waiting, key=lambda alarm: alarm.since_ms or 0, default=None):
                    action = Action("acknowledge", alarm.subject, "shift-a", alarm.kind)
                    self.confirmed += control.act(site, action)


def run(folder, kills, seed):
    """The evidence, and how many faults of each kind there were."""
    with Rig(folder, tanks=4, interval_s=0.1) as rig:
        campaign = Campaign(rig, seed)
        with Subscriber(rig.broker, client_id="control-room") as durable:
            campaign.run(kills)
            _drain(rig.broker, durable)
        with Subscriber(rig.broker) as newcomer:
            _drain(rig.broker, newcomer)
        evidence = audit.gather(
            rig.depot, rig.database, durable.received, newcomer.received, campaign.confirmed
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
