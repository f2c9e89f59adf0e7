"""Noise from files, and the ranking of denoisers on records."""
