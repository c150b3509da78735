"""Every page keeps to the pattern in CONTRIBUTING.md."""

import ast
import re

import numpy as np
import pytest
import yaml
from notebooks import CHAPTERS, NUMBERED, PAGES, ROOT, cells, settings

from isacbook import presentation

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
each_chapter = pytest.mark.parametrize("page", CHAPTERS, ids=lambda page: page.stem)


def text(page, kind):
    return "\n".join(cell.source for cell in cells(page) if cell.cell_type == kind)


def test_the_contents_list_every_page_and_number_a_chapter_as_its_file_does():
    toc = yaml.safe_load((ROOT / "_toc.yml").read_text("utf-8"))
    entries = [
        (e["file"], part.get("numbered")) for part in toc["parts"] for e in part["chapters"]
    ]
    files = {f"book/{page.stem}" for page in [*PAGES, *ROOT.glob("book/*.md")]}
    assert {toc["root"], *dict(entries)} == files
    numbered = [name for name, has_number in entries if has_number]
    assert numbered == [f"book/{n:02}{page.stem[2:]}" for n, page in enumerate(NUMBERED, 1)]


@each_page
def test_no_outputs_are_stored(page):
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in cells(page))


@each_page
def test_only_public_names_are_imported(page):
    modules = re.findall(r"(?:from|import) (isacbook[\w.]*)", text(page, "code"))
    assert set(modules) <= {"isacbook", "isacbook.presentation"}


@each_chapter
def test_exercises_have_a_difficulty_and_a_collapsed_solution(page):
    prose = text(page, "markdown")
    labels = re.findall(r"\{exercise\} .+ (?:★☆☆|★★☆|★★★)\n:label: (\S+)", prose)
    assert len(labels) == prose.count("{exercise}") >= 4
    assert re.findall(r"\{solution\} (\S+)\n:class: dropdown", prose) == labels
    assert cells(page, "starter")
    for cell in cells(page, "solution"):
        assert "hide-cell" in cell.metadata.tags and cell.metadata.jupyter.source_hidden


@each_page
def test_one_visible_cell_holds_the_settings(page):
    (cell,) = cells(page, "parameters")
    assert cell.metadata.tags == ["parameters"] and "jupyter" not in cell.metadata
    elsewhere = "\n".join(c.source for c in cells(page) if c.cell_type == "code" and c != cell)
    assert [name for name in settings(page) if not re.search(rf"\b{name}\b", elsewhere)] == []
    assert not re.search(r"(default_rng\(|rng=)\d", elsewhere), "Seeds follow the settings."


def tags(cell):
    return set(cell.metadata.get("tags", []))


def folded(cell):
    return cell.metadata.get("jupyter", {}).get("source_hidden", False)


@each_page
def test_a_picture_comes_before_any_visible_code(page):
    code = [cell for cell in cells(page) if cell.cell_type == "code"]
    assert "figure" in tags(next(c for c in code if "figure" in tags(c) or not folded(c)))


@each_page
def test_claims_are_folded_in_jupyter_and_on_the_site(page):
    for cell in cells(page):
        if cell.cell_type == "code" and re.search(r"\bclaim\(", cell.source):
            assert folded(cell) and tags(cell) & {"hide-input", "remove-cell"}, cell.source


@pytest.mark.parametrize("name", ["db", "gaussian", "gram", "hermitian", "inner", "root"])
def test_a_shorthand_is_written_once_and_is_the_one_that_later_pages_import(name):
    code = [node for page in PAGES for node in ast.parse(text(page, "code")).body]
    (taught,) = (node for node in code if getattr(node, "name", "") == name)
    names = vars(np.linalg) | vars(presentation) | {"np": np}
    exec(ast.unparse(taught), names)

    def result(function):
        rng = np.random.default_rng(0)
        A, B = presentation.gaussian(rng, 2, 3, 2)
        inputs = {"db": [abs(A)], "gaussian": [rng, 2, 3], "inner": [A, B]}
        return function(*inputs.get(name, [A @ A.conj().T if name == "root" else A]))

    assert np.allclose(result(names[name]), result(getattr(presentation, name)))


@each_chapter
def test_the_last_section_of_a_chapter_leads_to_other_works(page):
    assert text(page, "markdown").rpartition("\n## ")[2].count("](references.md") >= 2
