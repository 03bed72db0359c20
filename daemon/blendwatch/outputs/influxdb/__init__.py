"""Delivery to InfluxDB, or to anything that takes its line protocol."""

from blendwatch.outputs.influxdb.output import InfluxOutput

OUTPUT = InfluxOutput
