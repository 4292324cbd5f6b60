"""One run of the grid model, without Mesa: its schedule, forcing, events, tables and checkpoints."""
