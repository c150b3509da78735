"""No solution, model answer or hidden test of the problem sets is in the built site."""

import html
import json
import re
import zipfile

import nbformat
import pytest
from coursework.problem_sets import COURSEWORK, SETS, letters, passages, read, secrets
from hosting import SITE
from sphinx.search.en import SearchEnglish

SECRETS = {f"{name} {part}": text for name in SETS for part, text in secrets(name).items()}
PASSAGES = {label: passages(text) for label, text in SECRETS.items()}
MARKERS = ["BEGINSOLUTION", "BEGINHIDDENTESTS"]


def strings(value):
    """Yield every string in parsed JSON."""
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from strings(item)


def readings(path):
    """Yield a file's text as it stands, and as a browser or Jupyter would show it."""
    if path.suffix in (".zip", ".whl"):
        with path.open("rb") as file, zipfile.ZipFile(file) as archive:
            for name in archive.namelist():
                yield from readings(zipfile.Path(archive, name))
        return
    text = path.read_bytes().decode("utf-8", "ignore")
    yield text
    if path.suffix == ".html":
        yield html.unescape(re.sub(r"<[^>]*>", "", text))
    elif path.suffix in (".ipynb", ".json"):
        yield "".join(strings(json.loads(text)))


def leaks(site):
    """Return (file, secret) for everything that is given away under a folder."""
    found = set()
    for path in filter(lambda path: path.is_file(), site.rglob("*")):
        for text in map(letters, readings(path)):
            labels = [label for label, runs in PASSAGES.items() if any(r in text for r in runs)]
            labels += [marker for marker in MARKERS if marker in text]
            found |= {(path.relative_to(site).as_posix(), label) for label in labels}
    return found


def telltale_terms():
    """Return the search terms that only a secret could supply: names in its code."""
    book = COURSEWORK.parent
    pages = [*book.glob("*.ipynb"), *book.glob("*.md"), *book.parent.glob("isacbook/**/*.py")]
    public = " ".join(page.read_text("utf-8") for page in pages).lower()
    code = " ".join(text for label, text in SECRETS.items() if " C" in label).lower()
    names = {
        name for name in re.findall(r"\b[a-z]{3,}_[a-z]{3,}\b", code) if name not in public
    }
    return names | set(map(SearchEnglish({}).stem, names))


@pytest.fixture(scope="module")
def site():
    assert (SITE / "index.html").exists(), f"{SITE} holds no site. Run make book."
    return SITE


def test_no_file_of_the_site_holds_a_secret(site):
    assert any((site / "_sources").rglob("*.ipynb"))
    assert leaks(site) == set()


def test_the_search_index_holds_no_secret(site):
    text = (site / "searchindex.js").read_text("utf-8")
    index = json.loads(text[text.index("(") + 1 : text.rindex(")")])
    assert "book/assignments" in index["docnames"]
    assert not [name for name in index["docnames"] if "coursework" in name]
    assert "hidden_tests" in telltale_terms()
    assert not telltale_terms() & {*index["terms"], *index["titleterms"]}


@pytest.mark.parametrize("name", SETS)
def test_the_download_is_the_students_notebook(site, name):
    page = site / "book" / "assignments.html"
    (link,) = set(re.findall(rf'href="([^"]*/{name}\.ipynb)"', page.read_text("utf-8")))
    assert nbformat.read(page.parent / link, 4) == read("release", name)


def test_a_leak_would_be_found_in_any_form(tmp_path):
    label = "ps1-training C1"
    highlighted = re.sub(
        r"\w+|\S", lambda m: f"<span>{html.escape(m[0])}</span>", SECRETS[label]
    )
    (tmp_path / "page.html").write_text(highlighted, "utf-8")
    (tmp_path / "plain.txt").write_text(SECRETS[label], "utf-8")
    (tmp_path / "_sources").mkdir()
    nbformat.write(read("source", "ps2-beamforming"), tmp_path / "_sources" / "set.ipynb")
    with zipfile.ZipFile(tmp_path / "all.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.write(tmp_path / "page.html", "inside/page.html")

    found = leaks(tmp_path)
    assert {("page.html", label), ("plain.txt", label), ("all.zip", label)} <= found
    assert {("_sources/set.ipynb", key) for key in SECRETS if key.startswith("ps2")} <= found
