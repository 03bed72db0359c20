"""A depot with a real broker and database, each behind a relay that can stall."""

from contextlib import ExitStack
from functools import partial

from blendwatch.store import Database, journal, readings, state
from blendwatch.store.positions import events_key, readings_key
from support import wait_until
from support.depot import Depot
from support.relay import Relay
from support.servers import InfluxDb, Mosquitto


class Rig:
    """A context manager. The servers are running, and the daemon is not yet."""

    def __init__(self, folder, tanks, interval_s):
        self._folder = folder
        self._tank_count = tanks
        self._interval_s = interval_s

    def __enter__(self):
        with ExitStack() as stack:
            enter = stack.enter_context
            self.broker = enter(Mosquitto(self._folder / "mosquitto", persistent=True)).start()
            self.database = enter(InfluxDb(self._folder / "influxdb")).start()
            self.broker_relay = enter(Relay(self.broker.port))
            self.database_relay = enter(Relay(self.database.port))
            self.depot = enter(Depot(self._folder / "depot"))
            self._describe_site()
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *_):
        # Depot prints the log as it ends, which after a long run would bury the result.
        if self.depot.log_file.exists():
            self.depot.log_file.rename(self._folder / "daemon.log")
        self._stack.close()

    def _describe_site(self):
        sections = self.depot.sections
        self.tanks = {}
        for number in range(1, self._tank_count + 1):
            name = f"T{number}"
            settings = {"interval_s": self._interval_s}
            self.tanks[name] = self.depot.add_tank(name, bx_percent=2, settings=settings)
            for sensor in ("permittivity", "temperature"):
                sections["tanks"][name][sensor]["repeats"] = 1
        sections["mqtt"] = {"url": f"mqtt://127.0.0.1:{self.broker_relay.port}", "timeout_s": 2}
        sections["influxdb"] = self.database.section | {
            "url": f"http://127.0.0.1:{self.database_relay.port}",
            "timeout_s": 2,
        }

    def stored_count(self):
        with Database(self.depot.data_dir) as db:
            return readings.counters(db)[0] if db.exists() else 0

    def database_count(self):
        return sum(row["count"] for row in self.database.query("SELECT count(seq) FROM tank"))


def stop_when_delivered(*depots, patience_s=120):
    """Ends the measuring, and stops each daemon once it believes that all is delivered.

    A plain stop leaves for the next start whatever it cannot deliver within two seconds.
    """
    for depot in depots:
        for tank in depot.sections["tanks"].values():
            tank["interval_s"] = 86_400
        depot.reload()
    for depot in depots:
        wait_until(partial(_is_delivered, depot), "the backlog to be delivered", patience_s)
        depot.stop()


def _is_delivered(depot):
    with Database(depot.data_dir) as db:
        saved = state.load(db)
        last = readings.counters(db)[0], max((e.id for e in journal.search(db, limit=1)), default=0)
    names = depot.sections.keys() & {"mqtt", "influxdb"}
    return all((saved[readings_key(name)], saved[events_key(name)]) == last for name in names)


def stir(tanks, chance):
    """Gives each tank a little noise, as a real one has."""
    for tank in tanks:
        tank.bx_percent = chance.gauss(2, 0.005)
        tank.temperature_c = chance.gauss(30, 0.005)
        tank.dissipation = chance.gauss(0.0005, 0.00001)
