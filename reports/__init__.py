"""Figures, HTML, CSV and xlsx."""
