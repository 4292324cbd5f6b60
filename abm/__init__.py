"""The Mesa model of a stream reach, and experiments on it."""
