import io
from pathlib import Path

import pandas as pd
import pytest

DATA = Path(__file__).parents[3] / "examples" / "data"


def test_removal_reproduces_the_ball_creek_series(thalweg, shared_data):
    rules = "--adult-cutoff 40.2,47 --cutoff-on 1984-05-04=39 --fall-juvenile-min 30 --nearest-days 135,260"
    raw = shared_data / "coweeta" / "fish_ball_creek_1984-1993.csv"
    result = thalweg("removal", raw, "--species", "CB", *rules.split(), "--format", "csv")
    expected = pd.read_csv(shared_data.parent / "figures" / "ball_creek_surveys.csv")
    expected.loc[0, "adult_cutoff_mm"] = 39
    ours = pd.read_csv(io.StringIO(result.out)).round({"mean_adult_length_mm": 1, "mean_adult_weight_g": 2})
    pd.testing.assert_frame_equal(ours[expected.columns], expected, check_dtype=False)


def test_removal_reads_a_spreadsheets_file_and_keeps_text_as_text(thalweg):
    Path("c.csv").write_text("Spring survey\n\nStelle;Pass 1;Pass 2;Pass 3\n=<b>$x$;77;50;37\n")
    result = thalweg("removal", "c.csv", "--column", "site=Stelle", "--format", "csv", "--out", "out")
    assert pd.read_csv(io.StringIO(result.out))[["site", "estimate"]].to_numpy().tolist() == [
        ["'=<b>$x$", 233]
    ]
    assert Path("out/removal.csv").read_text() == result.out
    assert "=&lt;b&gt;$x$" in Path("out/report.html").read_text(encoding="utf-8")
    assert "--force" in thalweg("removal", "c.csv", "--out", "out").err


@pytest.mark.parametrize(
    ("arguments", "rows", "tables"),
    [
        ("removal survey.csv --adult-cutoff 40,47", 12, 1),
        ("occupancy survey.csv --length-classes 70 --detection pass --found-only", 8, 4),
        ("demography lengths.csv --land-use land_use.csv --predictors developed_pct", 18, 4),
        ("demography matrix.csv --matrix", 1, 4),
    ],
)
def test_each_report(thalweg, arguments, rows, tables):
    words = [DATA / word if word.endswith(".csv") else word for word in arguments.split()]
    result = thalweg(*words, "--out", "out")
    assert (result.code, len(result.out.splitlines())) == (0, rows + 1)
    assert "Warning" not in result.err
    assert len(list(Path("out").glob("*.csv"))) == tables
    assert "data:image/png" in Path("out/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("arguments", "content", "message"),
    [
        ("removal", "site,pass1,pass2\nA,5,-1\n", "row 2"),
        ("removal", "site,pass1,pass2\nA,5,1.5\n", "row 2"),
        ("removal", "site,length_mm\nA,50\n", "shows no passes"),
        ("removal", "site,year,pass\nA,2001,1\nA,2002,1\n", "would be pooled"),
        ("removal --nearest-days 135", "site,pass1,pass2\nA,5,1\n", "needs --adult-cutoff"),
        ("removal --adult-cutoff 40", "site,pass1,pass2\nA,5,1\n", "row per fish"),
        ("occupancy", "a1,a2,b1,b2\n1,0,1,1\n", "--visits-per-season"),
        ("occupancy", "visit1,visit2\n1,0\n1,maybe\n", "row 3"),
        ("occupancy --published trout", "", "cannot go with --published"),
        ("demography", "species,length_mm\nsculpin,50\n", "--life-history"),
        ("demography --set detection=[1]", "species,length_mm\nrock bass,50\n", "3 age classes"),
        ("demography --matrix", "a,b\n1,2\n", "square"),
    ],
)
def test_bad_input_names_its_cure(thalweg, arguments, content, message):
    Path("in.csv").write_text(content)
    result = thalweg(*arguments.split(), "in.csv")
    assert (result.code, result.out) == (2, "")
    assert message in result.err
