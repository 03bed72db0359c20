"""Destinations. Each has a thread and a stored position of its own, and slows nothing else."""
