"""isacbook.pdf against the site, and against what LaTeX said while setting it."""

import base64
import io
import json
import re
import unicodedata
from collections import Counter

import pypdfium2
import pytest
import yaml
from bs4 import BeautifulSoup
from coursework.problem_sets import SETS, passages, secrets
from coursework.problem_sets import letters as ascii_letters
from notebooks import PAGES, ROOT, cells
from PIL import Image

SITE = ROOT / "_build" / "html"
TOC = yaml.safe_load((ROOT / "_toc.yml").read_text("utf-8"))
NAMES = [TOC["root"], *(entry["file"] for part in TOC["parts"] for entry in part["chapters"])]


def letters(text):
    """Return what no line break, ligature or quotation mark can change."""
    return re.sub(r"[^A-Za-z0-9]", "", unicodedata.normalize("NFKD", text))


@pytest.fixture(scope="module")
def pdf():
    assert (ROOT / "isacbook.pdf").exists(), "Run make pdf."
    return pypdfium2.PdfDocument(ROOT / "isacbook.pdf")


@pytest.fixture(scope="module")
def pages(pdf):
    """The text of each page, without its running head."""
    return [page.get_textpage().get_text_bounded(top=page.get_height() - 60) for page in pdf]


@pytest.fixture(scope="module")
def back(pdf):
    """The place of the first page of the solutions."""
    (last,) = (mark for mark in pdf.get_toc() if mark.get_title() == "Solutions")
    return last.get_dest().get_index()


@pytest.fixture(scope="module")
def site():
    texts = ((SITE / f"{name}.html").read_text("utf-8") for name in NAMES)
    return [BeautifulSoup(text, "html.parser").select_one("article") for text in texts]


def select(site, selector):
    found = [element for page in site for element in page.select(selector)]
    assert found
    return found


def test_latex_missed_no_glyph_or_reference_and_overran_no_margin(pages, site):
    log = (ROOT / "_build/latex/isacbook.log").read_text("utf-8", "replace").replace("\n", "")
    assert "Output written" in log
    assert re.findall("Missing character.{50}|.{50}(?:undefined|multiply.defined)", log) == []
    overruns = re.findall(r"Overfull \\[hv]box \(([\d.]+)pt", log)
    assert [points for points in overruns if float(points) > 5] == []
    # TeX may show only where it is code, as in a claim that quotes a formula.
    raw = re.compile(r"\?\?|\\[a-z]{4,}\{")
    code = "".join(
        pre.text for pre in select(site, ".cell:not(.tag_hide-input) .cell_input pre")
    )
    assert Counter(raw.findall("".join(pages))) - Counter(raw.findall(code)) == Counter()
    assert all(glyph in "".join(pages) for glyph in "★☆ᴴ⪰∎")


def test_title_page_and_contents_lead_to_every_page_of_the_site(pdf, pages, site):
    assert pages[0].startswith("isacbook") and pages[1].startswith("Contents")
    contents = letters("".join(pages[1:8]))
    titles = [page.h1.text for page in site]
    assert [mark.get_title() for mark in pdf.get_toc() if mark.level == 0][-1] == "Solutions"
    for title in [
        *titles,
        *(heading.text for heading in select(site, "h2:has(.section-number)")),
    ]:
        assert letters(title) in contents  # with the site's number


def test_every_figure_is_there_with_its_caption_and_an_explorer_with_its_settings(
    pdf, pages, site
):
    def pixels(image):
        return hash(image.convert("RGB").tobytes())

    def decoded(url):
        return pixels(Image.open(io.BytesIO(base64.b64decode(url.partition(",")[2]))))

    printed = [
        (pixels(found.get_bitmap().to_pil()), letters(text))
        for page, text in zip(pdf, pages, strict=True)
        for found in page.get_objects([pypdfium2.raw.FPDF_PAGEOBJ_IMAGE])
    ]
    for figure in select(site, "figure.isac-figure"):
        frames = [(decoded(figure.img["src"]), "")]
        if sliders := figure.select("input"):
            labels = [""]
            for slider in sliders:
                values = json.loads(slider["data-texts"])
                labels = [f"{so}{slider['aria-label']}{v}" for so in labels for v in values]
            urls = [url or figure.img["src"] for url in json.loads(figure.script.string)]
            frames = list(zip(map(decoded, urls), map(letters, labels), strict=True))
        shown = 0
        while printed and any(printed[0][0] == p and s in printed[0][1] for p, s in frames):
            _, text = printed.pop(0)
            shown += 1
        assert shown in ((3, 4) if sliders else (1,)), figure.img["alt"]
        for words in figure.figcaption.find_all(string=True, recursive=False):
            assert letters(words) in text
    assert printed == []


def test_equations_have_the_numbers_of_the_site(pages, site):
    wanted = [number.text.rstrip("#") for number in select(site, ".eqno")]
    source = (ROOT / "_build/latex/isacbook.aux").read_text("utf-8")
    numbered = re.findall(r"\\newlabel\{equation:[^}]*\}\{\{\{(.*?)\}\}", source)
    assert sorted(f"({number})" for number in numbered) == sorted(wanted)
    text = "".join(pages)
    references = [link.text for link in select(site, "a.reference[href*='#equation-']")]
    for number in wanted:
        assert text.count(number) >= 1 + references.count(number), number


def test_exercises_have_the_numbers_of_the_site_and_their_solutions_are_at_the_back(
    pages, back, site
):
    wanted = [title.text.split()[1] for title in select(site, ".exercise .caption-number")]
    for part in (pages[:back], pages[back:]):
        assert re.findall(r"(?m)^Exercise (\w+\.\d+) \(", "\n".join(part)) == wanted
    front, solutions = letters("".join(pages[:back])), letters("".join(pages[back:]))
    for solution in select(site, ".solution"):
        texts = (p.find_all(string=True, recursive=False) for p in solution.select("p")[1:])
        longest = max((letters(text) for some in texts for text in some), key=len)
        assert longest in solutions
    for cell in select(site, ".tag_solution"):
        for block in cell.select("pre"):  # the code, and its output
            assert letters(block.text) in solutions
        assert letters(cell.pre.text) not in front


def test_visible_code_is_printed_and_plotting_code_is_not(pages, site):
    text = letters("".join(pages))
    for block in select(site, ".cell:not(.tag_hide-input) .cell_input pre"):
        assert letters(block.text) in text
    for page in PAGES:
        for cell in cells(page, "figure"):
            assert letters(cell.source)[-80:] not in text
    assert "figlegend" not in text


def test_no_starter_says_that_it_is_not_started(pages, site):
    text = letters("".join(pages))
    (message,) = {letters(output.text) for output in select(site, ".tag_starter .cell_output")}
    assert text.count(message) == 1  # in the example of check, in the API reference


@pytest.mark.parametrize("name", SETS)
def test_no_problem_set_is_solved(name, pages):
    text = ascii_letters("".join(pages))
    hidden = secrets(name)
    assert [part for part in hidden if any(run in text for run in passages(hidden[part]))] == []


def test_the_site_offers_this_pdf(site):
    assert (SITE / "downloads/isacbook.pdf").read_bytes() == (
        ROOT / "isacbook.pdf"
    ).read_bytes()
    assert site[0].select("a[href='../downloads/isacbook.pdf']")
