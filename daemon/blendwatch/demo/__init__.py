"""A simulated depot, for `demo` and `simulate`. The daemon meets it only through its wires."""
