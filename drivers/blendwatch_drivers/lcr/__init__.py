"""LCR meters, read as parallel capacitance and dissipation."""
