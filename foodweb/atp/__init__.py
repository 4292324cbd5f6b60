"""The Aquatic Trophic Productivity model (Benjamin & Bellmore 2016): its parameters and fluxes."""
