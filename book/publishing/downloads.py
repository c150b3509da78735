"""What the site offers to take away: the notebooks, the wheel, the figures and the PDF."""

import posixpath
import shutil
import subprocess
import sys
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from urllib.parse import quote
from zipfile import ZIP_DEFLATED, ZipFile

from docutils import nodes
from sphinx.errors import ExtensionError
from sphinx.util import logging

from . import figures, portable
from .execution import PACKAGE

FOLDER = "downloads"
ZIP = "isacbook-notebooks.zip"
FIGURES = "isacbook-figures.zip"
PDF = "isacbook.pdf"

# Sphinx writes this page from the docstrings, which a notebook's reader has through help().
SITE_ONLY = {"book/api"}

# For each file: its name in CSS, its words in the menu, its icon, and its words on a page.
OFFERS = {
    ZIP: ("zip", "All notebooks", "fa-file-zipper", "every notebook, and the package"),
    "*.whl": ("whl", "The package", "fa-box", "the package alone"),
    FIGURES: ("figures", "All figures", "fa-images", "every figure, at the size of a slide"),
    PDF: ("pdf", "The book as PDF", "fa-file-pdf", "the book, to print"),
}

logger = logging.getLogger(__name__)


def _folder(app: Any) -> Path:
    return Path(app.outdir) / FOLDER


def _build_wheel(app: Any) -> None:
    """Build from a copy, since setuptools would also pack what an earlier build left behind."""
    roots = [Path(app.srcdir), PACKAGE.parent]
    root = next(
        (r for r in roots if (r / "isacbook").is_dir() and (r / "pyproject.toml").exists()),
        None,
    )
    if not root:
        logger.info("The site offers no wheel, because the package's source is not at hand.")
        return
    with TemporaryDirectory() as copy:
        caches = shutil.ignore_patterns("__pycache__")
        shutil.copytree(root / "isacbook", Path(copy, "isacbook"), ignore=caches)
        for name in ("pyproject.toml", "README.md"):
            shutil.copy(root / name, copy)
        build = "import sys, setuptools.build_meta as b; b.build_wheel(sys.argv[1])"
        command = [sys.executable, "-c", build, str(_folder(app))]
        done = subprocess.run(command, cwd=copy, capture_output=True, text=True)
    if done.returncode:
        raise ExtensionError(f"setuptools 77 or later must build the wheel:\n{done.stderr}")


def _copy_pdf(app: Any) -> None:
    pdf = Path(app.srcdir) / PDF
    if not pdf.exists():
        return
    sources = [*map(Path, map(app.env.doc2path, app.env.found_docs))]
    sources += [*PACKAGE.rglob("*.py"), *Path(__file__).parent.glob("*.py")]
    if any(source.stat().st_mtime > pdf.stat().st_mtime for source in sources):
        logger.info("The site leaves out %s, which is older than the book. Run make pdf.", PDF)
    else:
        shutil.copy(pdf, _folder(app))


def _on_the_site(env: Any, file: str, anchor: str) -> str | None:
    """Lead a link to the published page, if the site knows its own address."""
    page, site = env.path2doc(file), env.config.html_baseurl.rstrip("/")
    if not site or page not in env.found_docs:
        return None
    _, anchor, _ = env.metadata[page].get("myst_slugs", {}).get(anchor, (0, anchor, ""))
    return f"{site}/{page}.html#{anchor}".removesuffix("#")


def _in_the_zip(env: Any, attached: set[str], file: str, anchor: str) -> str | None:
    """Lead a link to the file beside this one. Add to `attached` any that is not a page."""
    page = env.path2doc(file)
    if page in SITE_ONLY:
        return _on_the_site(env, file, anchor)
    if page not in env.found_docs:
        attached.add(file)
        return quote(posixpath.basename(file))
    _, _, heading = env.metadata[page].get("myst_slugs", {}).get(anchor, (0, "", ""))
    anchor = quote(heading.replace(" ", "-"))  # as Jupyter names a heading
    return f"{quote(posixpath.basename(page))}.ipynb#{anchor}".removesuffix("#")


def _write_files(app: Any, builder: Any) -> None:
    """Write the downloads before the pages, which link to those that exist."""
    if builder.format != "html":
        return
    env = builder.env
    shutil.rmtree(_folder(app), ignore_errors=True)
    _folder(app).mkdir(parents=True)
    _build_wheel(app)
    _copy_pdf(app)
    with ZipFile(_folder(app) / FIGURES, "w") as archive:
        for page in sorted(env.found_docs):
            for name, picture in figures.files(page, portable.cells_of(env, page)):
                archive.writestr(f"{Path(FIGURES).stem}/{name}", picture)
    wheel = next((path.name for path in _folder(app).glob("*.whl")), "")
    attached: set[str] = set()
    inside = Path(ZIP).stem
    with ZipFile(_folder(app) / ZIP, "w", ZIP_DEFLATED, strict_timestamps=False) as archive:
        for page in sorted(env.found_docs - SITE_ONLY):
            alone = Path(app.outdir, "_sources", f"{page}.ipynb")
            alone.parent.mkdir(parents=True, exist_ok=True)
            text = portable.notebook(env, page, partial(_on_the_site, env), wheel)
            alone.write_text(text, "utf-8")
            text = portable.notebook(env, page, partial(_in_the_zip, env, attached), wheel)
            archive.writestr(f"{inside}/{alone.name}", text)
        files = [Path(app.srcdir, name) for name in sorted(attached)]
        for file in [*files, *_folder(app).glob("*.whl")]:
            archive.write(file, f"{inside}/{file.name}")


def _offers(app: Any, page: str) -> list[tuple[Path, str, tuple[str, ...]]]:
    """Return each file for the whole book, with its address from a page and its words."""
    return [
        (file, f"{'../' * page.count('/')}{FOLDER}/{file.name}", words)
        for name, words in OFFERS.items()
        for file in _folder(app).glob(name)
    ]


def _fill_menu(app: Any, page: str, template: str, context: dict, doctree: Any) -> None:
    def button(url: str, text: str, icon: str, label: str) -> dict[str, str]:
        return {"type": "link", "url": url, "text": text, "icon": f"fas {icon}", "label": label}

    buttons = []
    if page not in SITE_ONLY:
        url = f"{'../' * page.count('/')}_sources/{page}.ipynb"
        buttons.append(button(url, "This notebook", "fa-file-code", "download-source-button"))
    for _file, url, (kind, text, icon, _) in _offers(app, page):
        buttons.append(button(url, text, icon, f"download-{kind}-button"))
    for group in context.get("header_buttons", []):
        if group.get("label") == "download-buttons":
            group["buttons"] = buttons


def _list_offers(app: Any, doctree: Any, page: str) -> None:
    """Put links to the files in place of the comment ``% downloads``."""
    for comment in list(doctree.findall(nodes.comment)):
        if app.builder.format == "html" and comment.astext().strip() == "downloads":
            items = nodes.bullet_list()
            for file, url, (*_, what) in _offers(app, page):
                link = nodes.reference("", file.name, refuri=url)
                words = f": {what} ({file.stat().st_size / 1e6:.1f} MB)"
                items += nodes.list_item("", nodes.paragraph("", "", link, nodes.Text(words)))
            comment.replace_self(items)


def register(app: Any) -> None:
    # Write every page anew, since each has links to the files.
    app.connect("env-updated", lambda app, env: sorted(env.found_docs))
    app.connect("write-started", _write_files)
    app.connect("doctree-resolved", _list_offers)
    app.connect("html-page-context", _fill_menu, priority=600)
