"""Cohorts of trout, salmon and other fish on the grid: one module for each process."""
