"""What a user adds to the grid model: rates, patch fields and agents. See docs/extending.md."""
