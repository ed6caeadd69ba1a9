"""Measurements of this box."""
