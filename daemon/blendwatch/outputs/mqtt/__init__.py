"""Delivery to an MQTT broker."""

from blendwatch.outputs.mqtt.output import MqttOutput

OUTPUT = MqttOutput
