"""Delivery to an MQTT broker."""

from blendwatch.outputs.mqtt.output import MqttOutput

OUTPUT = MqttOutput


def probe_mqtt(settings, site_id):  # type: ignore[no-untyped-def]
    """Kept only until `probe` uses outputs/probing.py."""
    from blendwatch.site import Site
    from blendwatch.site.general import General

    site = Site.model_construct(site=General.model_construct(id=site_id), mqtt=settings)
    return MqttOutput.probe("mqtt", site, True)
