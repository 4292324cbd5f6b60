"""From field data to estimates and starting conditions."""
