"""Delivery to an MQTT broker."""

from blendwatch.outputs.mqtt.output import MqttOutput, probe_mqtt

__all__ = ["MqttOutput", "probe_mqtt"]
