"""The 2005 model beside Tables 2 and 3 of Rashleigh & Grossman (2005)."""

from collections.abc import Iterator

from abm.experiments import sculpin_table_2, sculpin_table_3, table_2_agreement
from abm.experiments.sensitivities.published import REPEATED_ROW
from thalweg.validation.checks import Check, Effort, near
from thalweg.validation.topics import FIRST_YEAR, OVERWINTER, TABLE_2, TABLE_3


def checks(effort: Effort) -> Iterator[Check]:
    responses = sculpin_table_2(**effort._asdict())
    correlation, difference = table_2_agreement(responses)
    note = f"The mean difference is {difference:.1f} points."
    yield Check(TABLE_2, "Correlation with the whole table", correlation, (0.8, 1.0), note=note)
    for row in responses.dropna(subset="published_pct").sort_values(["response", "parameter"]).itertuples():
        topic = FIRST_YEAR if row.parameter == REPEATED_ROW else TABLE_2
        yield near(topic, f"{row.parameter} on {row.response}", row.published_pct, row.change_pct, 3.0)
    for row in sculpin_table_3(**effort._asdict()).dropna(subset="published").itertuples():
        topic = OVERWINTER if row.response == "overwinter_survival" else TABLE_3
        accepted = (max(row.published - 0.35, -1.0), min(row.published + 0.35, 1.0))
        yield Check(topic, f"{row.response} with {row.variable}", row.correlation, accepted, row.published)
