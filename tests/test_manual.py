"""The manual's commands and code run, in order, in a folder that holds a copy of the examples."""

import json
import re
import shlex
import shutil
import warnings
from pathlib import Path

import matplotlib
import pytest

from foodweb.errors import InputWarning

ROOT = Path(__file__).parents[1]
PAGES = sorted([ROOT / "README.md", *(ROOT / "docs").glob("*.md")])
BLOCK = re.compile(r"^```(sh|python)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def blocks(page):
    found = BLOCK.findall(page.read_text(encoding="utf-8"))
    return [(kind, code) for kind, code in found if kind == "python" or code.startswith("thalweg")]


def run_command(thalweg, line):
    words = shlex.split(line, comments=True)
    words, target = (words[:-2], words[-1]) if ">" in words else (words, None)
    assert words[0] == "thalweg"
    result = thalweg(*words[1:])
    assert result.code == 0, f"{line}\n{result.err}"
    assert result.out or result.err, f"{line} said nothing"
    if target:
        Path(target).write_text(result.out, encoding="utf-8")


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda page: page.stem)
def test_the_page_runs(page, thalweg):
    if not any(code.startswith("thalweg examples") for _, code in blocks(page)):
        shutil.copytree(ROOT / "examples", "examples")
    names = {"__name__": "manual"}
    for kind, code in blocks(page):
        if kind == "python":
            with warnings.catch_warnings(action="ignore", category=InputWarning):
                exec(compile(code, page.name, "exec"), names)
        else:
            for line in filter(None, code.replace("\\\n", " ").splitlines()):
                run_command(thalweg, line)


def test_the_notebook_runs():
    matplotlib.use("agg")
    cells = json.loads((ROOT / "examples" / "ball_creek.ipynb").read_text(encoding="utf-8"))["cells"]
    names = {}
    for cell in cells:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), names)
    assert len(names["census"]) == len(names["observed"]) == 42
    names["plt"].close("all")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_the_links_lead_somewhere(page):
    for target, _, anchor in (
        link.partition("#") for link in re.findall(r"\]\(([^)]+)\)", page.read_text("utf-8"))
    ):
        path = page.parent / target if target else page
        assert target.startswith("http") or path.exists(), target
        if anchor and path.suffix == ".md":
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings]


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    assert [page.name for page in PAGES if page.parent != ROOT and f"(docs/{page.name})" not in readme] == []


def test_the_written_pages_total_under_30000_words():
    written = [page for page in PAGES if page.name not in ("parameters.md", "validation.md")]
    words = {page.name: len(page.read_text(encoding="utf-8").split()) for page in written}
    assert sum(words.values()) < 30_000, words


def test_the_dask_commands_listen_on_this_machine_alone():
    lines = [
        line for page in PAGES for line in page.read_text("utf-8").splitlines() if line.startswith("dask ")
    ]
    assert len(lines) >= 2
    assert all("--host 127.0.0.1" in line and "--dashboard-address 127.0.0.1:0" in line for line in lines)
