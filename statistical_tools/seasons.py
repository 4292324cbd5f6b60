"""Where a survey year divides. Field surveys and simulated censuses must agree on it to be compared."""

FIRST_FALL_DAY = 200
