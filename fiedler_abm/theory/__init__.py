"""Exact answers and the fluid limit, for comparison only."""
