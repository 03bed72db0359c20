"""Which instruments must take turns, and how busy that makes them."""

from dataclasses import replace

from blendwatch.site.schema import Site
from blendwatch.site.sensors import PermittivitySensor, Sensor
from blendwatch_drivers import driver_class


def link_groups(site: Site) -> dict[str, frozenset[str]]:
    """For each instrument in use, all that its owner must hold: meters go with their switch."""
    groups: dict[str, frozenset[str]] = {}
    for tank in site.tanks.values():
        for sensor in tank.sensors.values():
            names = {sensor.instrument, sensor.via or sensor.instrument}
            group = frozenset(names.union(*(groups.get(name, ()) for name in names)))
            groups.update(dict.fromkeys(group, group))
    return groups


def seconds_for(site: Site, sensor: Sensor, sweep: bool = False) -> float:
    """How long one measurement of that sensor is expected to take."""
    meter = site.instruments[sensor.instrument]
    request = replace(sensor.request(), sweep=sweep)
    seconds = driver_class(meter.driver).seconds(meter.options, request)
    if sensor.via:
        switch = site.instruments[sensor.via]
        seconds += driver_class(switch.driver).switch_seconds(switch.options)
    return seconds


def sweep_interval_s(sensor: Sensor) -> float:
    """0 for a sensor that is never swept."""
    return sensor.sweep_interval_s if isinstance(sensor, PermittivitySensor) else 0.0
