"""Every published result and field pattern that the shipped figures allow, run again and set beside ours."""

import pandas as pd

from thalweg.validation import community, food_web, sculpin_tables, surveys, tools
from thalweg.validation.checks import Effort, check_table

__all__ = ["Effort", "validate"]


def validate(effort: Effort) -> pd.DataFrame:
    """Run every check, and give their `check_table`."""
    return check_table(
        [
            *surveys.checks(effort),
            *sculpin_tables.checks(effort),
            *food_web.checks(effort),
            *community.checks(),
            *tools.checks(),
        ]
    )
