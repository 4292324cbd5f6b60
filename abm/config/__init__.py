"""What the three models share in reading and writing their settings."""
