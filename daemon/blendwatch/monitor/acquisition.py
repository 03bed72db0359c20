"""The site's workers and samplers, kept in step with the site file."""

import threading
import time
from collections import defaultdict
from collections.abc import Callable, Iterable
from queue import Empty, SimpleQueue

from blendwatch.health import InstrumentHealth
from blendwatch.monitor.link_worker import LinkWorker
from blendwatch.monitor.sampler import RawSample, Sampler
from blendwatch.monitor.thread_pool import ThreadPool
from blendwatch.site import Site
from blendwatch.site.instruments import InstrumentSettings
from blendwatch.site.links import link_groups
from blendwatch_drivers.link import canonical_address

# A worker's instruments, and all that is asked of them. A change in the second also renews the
# worker, or the fault of a channel that is no longer read would stand for ever.
_LinkKey = tuple[frozenset[str], frozenset[object]]


class Acquisition:
    """Starts each tank's cycles on the workers of its links, and knows the instruments' health."""

    def __init__(self, deliver: Callable[[RawSample], None]) -> None:
        self.missed_cycles = 0
        self._deliver = deliver
        self._lock = threading.Lock()
        self._pool = ThreadPool()
        self._workers: dict[_LinkKey, LinkWorker] = {}
        self._retired: list[LinkWorker] = []
        self._samplers: dict[str, Sampler] = {}
        self._tanks_by_instrument: dict[str, tuple[str, ...]] = {}

    def configure(self, site: Site) -> None:
        """Links and tanks that have not changed go on undisturbed."""
        with self._lock:
            self._renew_workers(site)
            by_name = {name: each for each in self._workers.values() for name in each.settings}
            samplers = {}
            users = defaultdict(list)
            for tank_id, tank in site.tanks.items():
                sampler = self._samplers.get(tank_id)
                if sampler and sampler.tank == tank:
                    sampler.connect(site, by_name)
                else:
                    sampler = Sampler(site, tank_id, by_name, self._deliver)
                samplers[tank_id] = sampler
                for name in tank.instruments:
                    users[name].append(tank_id)
            self._samplers = samplers
            self._tanks_by_instrument = {name: tuple(tanks) for name, tanks in users.items()}

    def _renew_workers(self, site: Site) -> None:
        groups = link_groups(site)
        asked = defaultdict(set)
        for tank in site.tanks.values():
            for sensor in tank.sensors.values():
                asked[groups[sensor.instrument]].add((sensor.instrument, sensor.request()))
        wanted: dict[_LinkKey, dict[str, InstrumentSettings]] = {
            (group, frozenset(requests)): {name: site.instruments[name] for name in group}
            for group, requests in asked.items()
        }
        kept = {key: old for key, old in self._workers.items() if old.settings == wanted.get(key)}
        retired = [worker for key, worker in self._workers.items() if key not in kept]
        for worker in retired:
            worker.stop(finish_jobs=True)
        self._retired = [each for each in self._retired + retired if each.is_alive()]
        self._workers = {
            key: kept.get(key) or LinkWorker(settings, self._pool, self._holding(settings))
            for key, settings in wanted.items()
        }

    def _holding(self, settings: dict[str, InstrumentSettings]) -> list[LinkWorker]:
        addresses = {canonical_address(each.resource) for each in settings.values()}
        return [
            worker
            for worker in self._retired
            if any(
                canonical_address(each.resource) in addresses for each in worker.settings.values()
            )
        ]

    def trigger(self, tanks: Iterable[str]) -> None:
        with self._lock:
            for tank_id in tanks:
                sampler = self._samplers.get(tank_id)
                if sampler and not sampler.start_cycle():
                    self.missed_cycles += 1

    def busy(self) -> bool:
        return any(sampler.busy for sampler in self._samplers.values())

    def watch(self) -> float:
        """Ends the cycles that hang in a driver, and says for how long the worst has hung."""
        self._pool.call_thread()
        worst_s = 0.0
        for worker in (*self._workers.values(), *self._retired):
            if overdue_s := worker.overdue_s():
                worker.give_up()
                worst_s = max(worst_s, overdue_s)
        return worst_s

    def health(self) -> tuple[InstrumentHealth, ...]:
        return tuple(
            self._health_of(worker, name)
            for worker in self._workers.values()
            for name in sorted(worker.settings)
        )

    def _health_of(self, worker: LinkWorker, name: str) -> InstrumentHealth:
        instrument = worker.instruments[name]
        health = instrument.health
        category: str = health.category
        message = health.message
        advice = [text for culprit, text in list(worker.faults.values()) if culprit == name]
        if worker.overdue_s():
            category, message = "failure", "its driver does not return. Power-cycle it."
        elif name in worker.crashed:
            category, message = "failure", "its driver has a fault. The daemon's log shows where."
        elif category == "function_check" and not advice:  # It has not been read yet.
            category = "unknown"
        elif message:
            message = " ".join([f"{message.rstrip('.')}.", *advice[:1]])
        driver, tanks = worker.settings[name].driver, self._tanks_by_instrument.get(name, ())
        return InstrumentHealth(name, driver, category, message, instrument.identity, tanks)

    def stop(self) -> None:
        for worker in self._workers.values():
            worker.stop(finish_jobs=False)
        self._pool.close()

    def join(self, timeout_s: float) -> None:
        deadline = time.monotonic() + timeout_s
        for worker in (*self._workers.values(), *self._retired):
            worker.join(max(0.0, deadline - time.monotonic()))


def sample_once(site: Site, tanks: Iterable[str]) -> list[RawSample]:
    """Measures those tanks once, side by side. The caller holds the data lock."""
    wanted = list(tanks)
    arrived: SimpleQueue[RawSample] = SimpleQueue()
    acquisition = Acquisition(arrived.put)
    samples: dict[str, RawSample] = {}
    try:
        acquisition.configure(site)
        acquisition.trigger(wanted)
        while len(samples) < len(wanted):
            try:
                sample = arrived.get(timeout=1)
                samples[sample.tank] = sample
            except Empty:
                acquisition.watch()
    finally:
        acquisition.stop()
        acquisition.join(1)
    return [samples[tank] for tank in wanted]
