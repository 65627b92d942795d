"""Reductions of measured data."""
