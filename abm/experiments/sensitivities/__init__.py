"""Which parameters matter: the analyses behind `thalweg sensitivity`. See docs/sensitivity.md."""
