"""BASS: the growth, diet, deaths and recruitment of one cohort (WHAT IF report, appendix B).

Each function takes numbers for the cohort's mean fish and `s`, a record of `foodweb.species.species_table`.
`weight_g` is live weight and `best_g` the highest that the fish has reached, which fixes its length. Food and
fluxes are dry grams per fish per day. Compiled callers import from the defining module.
"""
