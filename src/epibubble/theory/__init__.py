"""Exact results for an infinite population. Never imports `simulation`."""
