"""The 1 m² patches: their water, their prey or food web, and what salmon do to them."""
