"""Whole days from a seed: what JMA issues, how feeds carry it, and what goes wrong (docs/simulator.md)."""
