"""Scenarios: their sections, and how they are loaded and written."""
