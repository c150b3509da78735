"""What a reader of the published site can do, and the setting for the repository."""

import base64
import io
import json
import re
import shutil
import subprocess
import sys
import zipfile
from html import unescape

import pytest
import yaml
from bs4 import BeautifulSoup
from detectors import dead_sliders, unrendered_mathematics
from hosting import CACHES, SITE, Visit, build_sample, chapters, download, pages
from notebooks import PAGES, ROOT, cells, downloaded
from PIL import Image

from publishing.markdown import SOLUTION

# A name that is reserved for examples. It is only compared, and never fetched.
PLACEHOLDER = "https://github.example.org/OWNER/NAME"


def test_site_has_the_pages_of_the_contents(host):
    toc = yaml.safe_load((ROOT / "_toc.yml").read_text(encoding="utf-8"))
    names = [toc["root"]] + [
        entry["file"] for part in toc["parts"] for entry in part["chapters"]
    ]
    assert pages() == sorted(f"{name}.html" for name in [*names, "search"])


def test_front_door_leads_to_the_welcome_page(browser, host):
    with Visit(browser, host.url) as visit:
        visit.page.goto(host.url)
        visit.page.wait_for_url(host.url + "book/index.html")
        assert visit.escapes + visit.errors == []


def test_chapter_works_from_the_disk_with_no_server(browser, host):
    with Visit(browser, SITE.as_uri()) as visit:
        visit.read((SITE / chapters()[0]).as_uri())
        assert visit.page.locator(".isac-explorer").count()
        faults = unrendered_mathematics(visit, host) + dead_sliders(visit, host)
        assert faults + visit.escapes == []


@pytest.mark.parametrize("name", chapters())
def test_chapter_has_an_explorer_and_downloads_as_its_notebook(name, browser, host, tmp_path):
    """The build has run this same code in an empty folder."""
    with Visit(browser, host.url) as visit:
        saved = download(visit, host.url + name, tmp_path)
        assert visit.page.locator(".isac-explorer").count()
    source = (ROOT / name).with_suffix(".ipynb")
    assert saved.name == source.name
    first, *code = [cell for cell in cells(saved) if cell.cell_type == "code"]
    assert first == cells(saved)[0] and "%pip install ./isacbook-" in first.source
    left_out = cells(source, "solution")
    wanted = downloaded(source)
    assert [cell.source for cell in code] == [cell.source for cell in wanted]

    # Alone, it has no neighbours to link to.
    prose = [cell.source for cell in cells(saved) if cell.cell_type == "markdown"]
    assert not re.search(r"\]\([^)]*(\.ipynb|\.md|#)[^)]*\)", "\n".join(prose))
    folded = "".join(text for text in prose if text.startswith(SOLUTION))
    assert left_out and all(cell.source in folded for cell in left_out)


@pytest.mark.parametrize("name", chapters())
def test_download_has_the_numbers_of_the_site(name):
    html = (SITE / name).read_text(encoding="utf-8")
    saved = (SITE / "_sources" / name).with_suffix(".ipynb")
    prose = "\n".join(cell.source for cell in cells(saved) if cell.cell_type == "markdown")
    assert re.findall(r"\\tag\{(.*?)\}", prose) == re.findall(r'class="eqno">\((.*?)\)', html)
    exercises = re.findall(r'caption-number">Exercise (\S+)', html)
    assert re.findall(r"\*\*Exercise (\S+) \(", prose) == exercises != []
    assert re.findall(r"Solution to Exercise (\S+)</b>", prose) == exercises
    references = iter(re.findall(r"\(\w+\.\d+\)", prose))
    for reference in re.findall(r'#equation-[\w-]+">(\(.*?\))</a>', html):
        assert reference in references  # in this order


@pytest.mark.parametrize("name", [*chapters(), "book/primer.html"])
def test_folded_solutions_have_the_output_of_the_site(name):
    page = BeautifulSoup((SITE / name).read_text(encoding="utf-8"), "html.parser")
    shown = [block.text.rstrip() for block in page.select(".tag_solution .cell_output pre")]
    saved = (SITE / "_sources" / name).with_suffix(".ipynb")
    folded = "".join(cell.source for cell in cells(saved) if cell.source.startswith(SOLUTION))
    assert re.findall(r"(?s)```text\n(.*?)\n```", folded) == shown != []


def test_welcome_page_links_to_the_downloads_that_exist(browser, host):
    with Visit(browser, host.url) as visit:
        links = visit.read(host.url + "book/index.html").page.locator("#how-to-run-it li a")
        offered = {host.file(url) for url in links.evaluate_all("all => all.map(a => a.href)")}
        commands = visit.page.locator("#how-to-run-it pre").inner_text()
    assert offered == set((SITE / "downloads").iterdir())
    (wheel,) = (SITE / "downloads").glob("*.whl")
    assert f"./{wheel.name} " in commands


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_the_download_has_each_figure_by_its_number_at_the_size_of_a_slide(page):
    html = BeautifulSoup((SITE / f"book/{page.stem}.html").read_text("utf-8"), "html.parser")
    folder = (
        zipfile.Path(SITE / "downloads/isacbook-figures.zip", "isacbook-figures/") / page.stem
    )
    figures = html.select("figure.isac-figure")
    assert len(figures) == len(list(folder.iterdir())) > 0
    for figure in figures:
        number = re.match(r"Figure (\S+)\. ", figure.figcaption.text)[1]
        saved = (folder / f"figure-{number}.png").read_bytes()
        assert figure.img["src"].endswith(base64.b64encode(saved).decode())
        assert Image.open(io.BytesIO(saved)).width >= 1920


def test_link_to_an_equation_shows_its_number(sample):
    html = (sample.folder / "book" / "sample.html").read_text(encoding="utf-8")
    assert re.search(r'See <a [^>]*href="other.html#equation-line">\(1\)</a>', html)


@pytest.mark.parametrize(("name", "letter"), [("primer", "P"), ("toolbox", "T")])
def test_page_without_a_number_counts_its_own_equations(name, letter, host):
    html = (SITE / "book" / f"{name}.html").read_text(encoding="utf-8")
    numbers = re.findall(r'class="eqno">\((.*?)\)', html)
    assert numbers and numbers == [f"{letter}.{k + 1}" for k in range(len(numbers))]


def header_links(site):
    html = (site / "book" / "sample.html").read_text(encoding="utf-8")
    header = html.partition('class="article-header-buttons"')[2].partition("<article")[0]
    return [unescape(link) for link in re.findall(r'<a href="([^"#]+)"', header)]


def downloads(site):
    (wheel,) = (site / "downloads").glob("*.whl")
    shared = "isacbook-notebooks.zip", wheel.name, "isacbook-figures.zip"
    return ["../_sources/book/sample.ipynb", *(f"../downloads/{name}" for name in shared)]


def test_without_an_address_or_a_pdf_there_are_only_the_other_downloads(sample):
    assert header_links(sample.folder) == downloads(sample.folder)


def test_an_address_turns_on_the_source_and_launch_buttons(tmp_path):
    site = build_sample(tmp_path, url=PLACEHOLDER + ".git")
    launch, *others = header_links(site)
    assert launch.startswith("https://mybinder.org/")
    assert launch.endswith("/OWNER/NAME/main?urlpath=lab/tree/book/sample.ipynb")
    assert others == [
        PLACEHOLDER,
        PLACEHOLDER + "/blob/main/book/sample.ipynb?plain=1",
        *downloads(site),
    ]


def test_a_malformed_address_names_the_setting(tmp_path):
    with pytest.raises(AssertionError, match="repository.url in _config.yml must read"):
        build_sample(tmp_path, url="OWNER/NAME")


def test_a_launched_notebook_gets_the_package(tmp_path):
    """Resolve what Binder installs, in a copy of the repository and without the network."""
    for name in (".binder", "isacbook"):
        shutil.copytree(ROOT / name, tmp_path / name, ignore=CACHES)
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, tmp_path)
    options = "--dry-run --quiet --no-index --no-build-isolation --report report.json".split()
    command = [sys.executable, "-m", "pip", "install", "-r", ".binder/requirements.txt"]
    subprocess.run(command + options, cwd=tmp_path, check=True)
    (package,) = json.loads((tmp_path / "report.json").read_bytes())["install"]
    assert (package["metadata"]["name"], package["requested_extras"]) == (
        "isacbook",
        ["notebooks"],
    )
    oldest = package["metadata"]["requires_python"].removeprefix(">=")
    assert (tmp_path / ".binder" / "runtime.txt").read_text().strip() == f"python-{oldest}"
