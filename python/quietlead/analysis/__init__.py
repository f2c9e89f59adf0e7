"""Measurements on an ECG."""
