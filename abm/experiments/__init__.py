"""Experiments: many runs of a scenario, on one machine or a cluster. See docs/experiments.md."""
