"""The page's own layers and charts, declared as a plugin's are."""
