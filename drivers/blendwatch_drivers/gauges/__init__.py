"""Tank gauges."""
