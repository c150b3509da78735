"""The API reference, the notation, the map of the paper and the bibliography are complete."""

import ast
import inspect
import re
from doctest import DocTestParser

import pytest
from notebooks import NUMBERED, PAGES, ROOT, cells

import isacbook as ib
from isacbook import ofdm, presentation
from isacbook.design.methods import METHODS

BOOK = ROOT / "book"


def test_api_page_lists_every_public_name_once():
    page = (BOOK / "api.md").read_text(encoding="utf-8")
    _, *parts = re.split(r"\.\. currentmodule:: (\S+)", page)
    entry = r"(?m)^(?:\.\. (?:auto\w+|data):: | {10})(\w+)"
    listed = {
        module: sorted(re.findall(entry, text))
        for module, text in zip(parts[::2], parts[1::2], strict=True)
    }
    assert listed == {m.__name__: sorted(m.__all__) for m in (ib, ofdm, presentation)}


@pytest.mark.parametrize(
    ("module", "name"), [(m, name) for m in (ib, ofdm) for name in m.__all__ if name.islower()]
)
def test_function_gives_its_chapter_and_an_example(module, name):
    text = inspect.getdoc(getattr(module, name))
    cited = {int(number) for number in re.findall(r"\(chapters? (\d+)", text)}
    assert cited and cited <= {int(page.name[:2]) for page in NUMBERED}
    examples = "".join(example.source for example in DocTestParser().get_examples(text))
    assert name in {getattr(node, "attr", "") for node in ast.walk(ast.parse(examples))}


def test_notation_names_every_field_of_a_scenario():
    page = (BOOK / "notation.md").read_text(encoding="utf-8")
    assert set(inspect.signature(ib.Scenario).parameters) <= set(re.findall(r"`(\w+)`", page))


def test_map_gives_each_problem_the_methods_of_its_function():
    page = (BOOK / "paper-map.md").read_text(encoding="utf-8")
    rows = re.findall(r"(?m)^\| P\d.*isacbook\.design_(\w+)(.*)", page)
    assert [job for job, _ in rows] == 2 * ["training", "precoder", "joint"]
    for job, rest in rows:
        assert {"auto", *re.findall(r'"(\w+)"', rest)} == set(METHODS[job])


def test_works_cited_are_those_of_the_bibliography():
    texts = [path.read_text(encoding="utf-8") for path in BOOK.glob("*.md")]
    texts += [cell.source for page in PAGES for cell in cells(page)]
    links = re.findall(r"\[([^][]+)\]\(references\.md[^)]*\)", "\n".join(texts))
    dated = (re.match(r"(\S+?)[ ,].*?(\d{4})", " ".join(link.split())) for link in links)
    cited = {found.groups() for found in dated if found} - {("He", "2024")}
    page = (BOOK / "references.md").read_text(encoding="utf-8")
    assert set(re.findall(r"(?m)^(\S+?)[ ,].*\((\d{4})\)\n: ", page)) == cited
