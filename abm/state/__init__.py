"""The arrays of a grid run. Each patch field, fish column and cause of death is declared once, here."""
