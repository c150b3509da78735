"""The checks that a reader sees are real: a package that errs makes them fail."""

import copy
import traceback

import numpy as np
import pytest
from notebooks import CHAPTERS, ROOT, cells

import isacbook as ib
from isacbook import ofdm


@pytest.fixture
def failed_line(monkeypatch, tmp_path):
    """Run a page's imports and visible cells, and return the first assertion that fails."""
    monkeypatch.delenv("ISACBOOK_STRICT")  # a claim is not a check of the package
    monkeypatch.chdir(tmp_path)

    def run(page):
        names = {}
        for cell in cells(page):
            tags = cell.metadata.get("tags", [])
            if cell.cell_type == "code" and (not tags or {"imports", "parameters"} & set(tags)):
                try:
                    exec(compile(cell.source, "<cell>", "exec"), names)
                except AssertionError as error:
                    steps = traceback.extract_tb(error.__traceback__)
                    first = next(step for step in steps if step.filename == "<cell>")
                    return cell.source.splitlines()[first.lineno - 1]
        pytest.fail("No assertion in the chapter noticed the error.")

    return run


def a_tenth_too_large(function):
    def wrong(*args, **keywords):
        right = function(*args, **keywords)
        if not hasattr(right, "objective"):
            return np.multiply(1.1, right)
        design = copy.copy(right)
        for field in {"objective", "X"} & set(dir(right)):
            object.__setattr__(design, field, 1.1 * getattr(right, field))
        return design

    return wrong


@pytest.mark.parametrize("page", CHAPTERS, ids=lambda page: page.stem)
def test_a_chapter_notices_wrong_values(page, failed_line, monkeypatch):
    kinds = {"design", "draw", "estimate", "margin", "mi", "mse", "steering"}
    for module in (ib, ofdm):
        for name in module.__all__:
            if kinds & set(name.split("_")):
                monkeypatch.setattr(module, name, a_tenth_too_large(getattr(module, name)))
    assert failed_line(page)


# A metric, the number of arguments with which it errs, and the one that it wrongly conjugates.
@pytest.mark.parametrize(
    ("metric", "n_arguments", "conjugated"),
    [
        ("data_mse", 4, 1),
        ("data_mse", 4, 2),
        ("data_mse", 4, 3),
        ("radar_mse", 2, 1),
        ("radar_mse", 3, 2),
        ("radar_mse", 4, 3),
    ],
)
def test_chapter_2_notices_a_lost_conjugate_at_the_check_of_that_metric(
    metric, n_arguments, conjugated, failed_line, monkeypatch
):
    right = getattr(ib, metric)

    def wrong(*args, **keywords):
        if len(args) == n_arguments:
            args = [np.conj(a) if i == conjugated else a for i, a in enumerate(args)]
        return right(*args, **keywords)

    monkeypatch.setattr(ib, metric, wrong)
    assert metric in failed_line(ROOT / "book" / "02-estimation.ipynb")


@pytest.mark.parametrize("estimator", ["lmmse", "ls"])
def test_chapter_2_checks_both_estimators(estimator, failed_line, monkeypatch):
    right, faulty = ib.error_covariance, estimator

    def wrong(sc, X, estimator="lmmse"):
        return right(sc, X.conj() if estimator == faulty else X, estimator=estimator)

    monkeypatch.setattr(ib, "error_covariance", wrong)
    assert "error_covariance" in failed_line(ROOT / "book" / "02-estimation.ipynb")
