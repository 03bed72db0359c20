"""Delivery to InfluxDB, or to anything that takes its line protocol."""

from blendwatch.outputs.influx.output import InfluxOutput, probe_influxdb

__all__ = ["InfluxOutput", "probe_influxdb"]
