"""Transports, drivers, emulators and the run folder."""
