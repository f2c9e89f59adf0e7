"""Beats: detection, delineation, epochs and composites."""
