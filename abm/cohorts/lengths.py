"""The lengths within a cohort. Every census and summary that cuts a cohort by length asks here."""

from foodweb.core.compiled import kernel


@kernel(inline=True)
def share_at_least(length_mm: float, cutoff_mm: float) -> float:
    """The share of a cohort that is at least so long. Its fish are all of one length."""
    return 1.0 * (length_mm >= cutoff_mm)
