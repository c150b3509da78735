"""A reader who changes the settings of a page gets every figure, or is told why not.

A page's metadata lists the settings to try under "isacbook": its "smallest" and "largest"
sensible sizes, and those that it has "refused".
"""

import re

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_notebook
from notebooks import PAGES, cells, settings
from reader import run

POWER = r"p_\w+|\w+_dbm?"


def sizes(page):
    return nbformat.read(page, 4).metadata.get("isacbook", {})


def other_numbers(ours):
    """Return other seeds, weaker pilots, and 7 dB more of everything else."""
    changed = {}
    for name, value in ours.items():
        db = -4 if "train" in name else 7
        if name.startswith("seed"):
            changed[name] = value + 1000
        elif re.fullmatch(POWER, name) and isinstance(value, int | float):
            changed[name] = value + db if "_db" in name else value * 10 ** (db / 10)
    return changed


def visits():
    """Yield each size of each page. The last has other powers and seeds too."""
    for page in PAGES:
        names = [name for name in ("smallest", "largest") if name in sizes(page)] or ["usual"]
        for name in names:
            changed = other_numbers(settings(page)) if name == names[-1] else {}
            yield pytest.param(
                page, changed | sizes(page).get(name, {}), id=f"{page.stem}-{name}"
            )


@pytest.mark.parametrize(("page", "changed"), list(visits()))
def test_page_runs_and_any_cell_can_run_again(page, changed, monkeypatch, tmp_path):
    monkeypatch.delenv("ISACBOOK_STRICT")
    monkeypatch.chdir(tmp_path)
    assert set(changed) <= set(settings(page))
    visit = run(page, **changed)
    assert visit.n_figures >= len(cells(page, "figure")) > 0
    quotes = [note.partition("” Found")[0] for note in visit.notes]
    assert len(set(quotes)) == len(quotes), "A note is shown twice."
    assert visit.unsafe == []


@pytest.mark.parametrize(
    ("page", "changed"),
    [
        pytest.param(page, changed, id=f"{page.stem}-{changed}")
        for page in PAGES
        for changed in sizes(page).get("refused", [])
    ],
)
def test_a_size_that_makes_no_sense_stops_with_a_sentence(page, changed, monkeypatch):
    monkeypatch.delenv("ISACBOOK_STRICT")
    with pytest.raises((AssertionError, ValueError), match=r"(\S+ ){4}.*\.") as stop:
        run(page, **changed)
    assert any(re.search(rf"\b{name}\b", str(stop.value)) for name in changed)


@pytest.mark.parametrize(
    ("sources", "n_unsafe"),
    [
        (["X = 1", "y = X", "X = 2"], 1),
        (["X = 1", "def f(): return X", "f()", "X = 2"], 1),
        (["import numpy; rng = numpy.random.default_rng()", "rng.random()"], 1),
        (["found = []", "found.append(1)"], 1),
        (["def f(): return k", "k = 1; f()", "k = 2; f()"], 0),
    ],
)
def test_a_cell_that_cannot_run_again_is_noticed(sources, n_unsafe, tmp_path):
    nbformat.write(new_notebook(cells=[*map(new_code_cell, sources)]), tmp_path / "page.ipynb")
    assert len(run(tmp_path / "page.ipynb").unsafe) == n_unsafe
