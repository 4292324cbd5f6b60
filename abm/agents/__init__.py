"""Mesa agents that are live views of the engine's rows."""
