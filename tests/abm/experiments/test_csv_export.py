import pandas as pd

from abm.experiments.csv_export import table_text

TABLE = pd.DataFrame(
    {
        "date": pd.to_datetime(["1984-05-04", "2001-12-31"]),
        "species": ['=cod, "100%s"', "trout"],
        "seed": [2**63 - 1, 0],
        "weight_g": [-1 / 3, 0.0],
        "share": [float("nan"), 2e-9 / 3],
        "adult": [True, False],
    }
)


def test_amounts_have_seven_digits_and_all_else_is_exact():
    assert table_text(TABLE).splitlines() == [
        "date,species,seed,weight_g,share,adult",
        '1984-05-04,"\'=cod, ""100%s""",9223372036854775807,-0.3333333,,True',
        "2001-12-31,trout,0,0,6.666667e-10,False",
    ]


def test_an_empty_table_keeps_its_header():
    assert table_text(TABLE.head(0)) == "date,species,seed,weight_g,share,adult\n"
    assert table_text(TABLE.head(0), header=False) == ""
