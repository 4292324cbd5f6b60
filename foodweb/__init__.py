"""Rates and fluxes: hydraulics, logistic prey, the ATP food web and BASS bioenergetics."""
