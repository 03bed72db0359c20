import threading

from blendwatch.monitor import daemon, sampler, systemd
from blendwatch.monitor.site_file import LoadedSite
from blendwatch_drivers import Instrument
from support import wait_until


def test_the_watchdog_is_not_fed_while_a_driver_stays_stuck(depot, monkeypatch):
    """No simulator can make a sound driver outlast its deadlines, so one is made to."""
    released = threading.Event()
    measure = Instrument.measure
    told = []
    monkeypatch.setattr(Instrument, "measure", lambda *call: released.wait() and measure(*call))
    monkeypatch.setattr(sampler, "seconds_for", lambda *_, sweep: -1000.0)
    monkeypatch.setattr(daemon, "_TICK_S", 0.05)
    monkeypatch.setattr(daemon, "_STALLED_S", 0.5)
    monkeypatch.setattr(systemd, "notify", told.append)
    depot.add_tank("T1")
    with daemon.owned_pipeline(depot.site) as pipeline:
        running = daemon.Daemon(LoadedSite.read(depot.site_file), pipeline)
        thread = threading.Thread(target=running.run)
        thread.start()
        try:
            wait_until(lambda: running.alarms() and not running.alive())
            fed, seen_ms = told.count("WATCHDOG=1"), running.health().time_ms
            wait_until(lambda: running.health().time_ms > seen_ms + 200, "further ticks")
            assert told.count("WATCHDOG=1") == fed
            released.set()
            wait_until(lambda: running.alive() and told.count("WATCHDOG=1") > fed)
        finally:
            released.set()
            running.stop()
            thread.join()
