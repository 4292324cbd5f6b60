"""The per-hectare BASS community model."""
