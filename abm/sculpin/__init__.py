"""Individual mottled sculpin (Rashleigh & Grossman 2005): one module for each process."""
