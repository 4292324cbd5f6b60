"""The Solara visualiser. Nothing here is public: start it with `thalweg serve`."""
