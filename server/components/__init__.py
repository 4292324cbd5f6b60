"""The Solara components, one for each page."""
