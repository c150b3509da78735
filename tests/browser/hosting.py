"""Serve a built site under a sub-path, and open its pages with no way out of it."""

import os
import re
import shutil
import subprocess
import sys
import threading
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import unquote, urlsplit

import nbformat
import yaml
from notebooks import ROOT

SITE = Path(os.environ.get("ISACBOOK_SITE", ROOT / "_build" / "html")).resolve()
SUB_PATH = "/some/course/"
DESKTOP = {"width": 1400, "height": 900}
LAPTOP = {"width": 1200, "height": 900}
PHONE = {"width": 390, "height": 844}
CACHES = shutil.ignore_patterns("__pycache__")  # other tests write there during a copy
PATIENCE = 120_000  # milliseconds; only a failure or a very busy machine uses them up


def pages():
    """Return the site's pages. The top index.html only redirects to the first of them."""
    found = (path.relative_to(SITE).as_posix() for path in SITE.rglob("*.html"))
    return sorted(name for name in found if name[0] != "_" and name != "index.html")


def chapters():
    return [name for name in pages() if re.match(r"book/\d\d-", name)]


class Host:
    """A static host on 127.0.0.1 that has `folder` under SUB_PATH, and nothing else."""

    def __init__(self, folder):
        self.folder, self.asked = folder, []
        host = self

        class Handler(SimpleHTTPRequestHandler):
            def translate_path(self, path):
                host.asked.append(path)
                return str(host.file(path) or "")

            def log_message(self, *args):
                pass

        self.server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.origin = f"http://127.0.0.1:{self.server.server_port}"
        self.url = self.origin + SUB_PATH

    def __enter__(self):
        threading.Thread(target=self.server.serve_forever, daemon=True).start()
        return self

    def __exit__(self, *error):
        self.server.shutdown()
        self.server.server_close()

    def file(self, url):
        """Return the file that a URL of this host names, or None if there is none."""
        path = unquote(urlsplit(url).path)
        if not path.startswith(SUB_PATH) or ".." in path:
            return None
        file = self.folder / path.removeprefix(SUB_PATH)
        file = file / "index.html" if file.is_dir() else file
        return file if file.is_file() else None


class Visit:
    """A fresh browser tab. Requests outside `base` are recorded, and never sent."""

    def __init__(self, browser, base, viewport=DESKTOP, **device):
        self.escapes, self.errors = [], []
        self.context = browser.new_context(viewport=viewport, reduced_motion="reduce", **device)
        self.context.set_default_timeout(PATIENCE)
        self.context.route(re.compile(f"^(?!{re.escape(base)}|blob:|data:)"), self._stop)
        self.page = self.context.new_page()
        self.page.on("pageerror", lambda error: self.errors.append(str(error)))
        self.page.on("console", self._log)

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self.context.close()

    def _stop(self, route):
        self.escapes.append(route.request.url)
        route.abort()

    def _log(self, message):
        if message.type == "error":  # this includes any file that fails to load
            self.errors.append(f"{message.text} ({message.location['url']})")

    def read(self, url):
        """Load a page, wait for its mathematics, and open all that is collapsed."""
        self.page.goto(url)
        self.page.evaluate("""async () => {
            await window.MathJax?.startup?.promise;
            await document.fonts.ready;
            for (const box of document.querySelectorAll("article details")) box.open = true;
            for (const box of document.querySelectorAll("article .toggle-hidden"))
                box.classList.remove("toggle-hidden");
        }""")
        return self


def download(visit, url, folder, kind="source"):
    """Use a button of a page's download menu, and return the saved file."""
    visit.page.route("**/mathjax/**", lambda route: route.abort())  # slow, and not needed
    visit.page.goto(url)
    visit.page.get_by_label("Download this page").hover()
    with visit.page.expect_download() as started:
        visit.page.locator(f".btn-download-{kind}-button").click()
    saved = folder / started.value.suggested_filename
    started.value.save_as(saved)
    return saved


def scripts_first(python=sys.executable):
    """Return an environment in which Jupyter finds this Python's programs and kernel."""
    path = os.pathsep.join([str(Path(python).parent), os.environ["PATH"]])
    return os.environ | {"PATH": path, "JUPYTER_PREFER_ENV_PATH": "1"}


# The only mathematics of this page is in a caption, where Sphinx does not see it.
PROSE = "# Sample\n\nSee [this](other.md#equation-line)."
SAMPLE = """
from isacbook.presentation import Slider, explore, figure

def draw(slope, colour):
    fig, ax = figure(height=1)
    ax.plot([0, 1], [0, slope], c=colour)
    return fig

colour = Slider("Colour", "kr")
explore(draw, slope=[1, 2, 3], colour=colour, caption="$y = ax$", alt="A line.")
print("1/2 of 3/4 is 37.5%, and 0 < x < 1")
"""


def write_sample(folder, baseurl="", **repository):
    """Write a book of two small pages, with the real settings."""
    config = yaml.safe_load((ROOT / "_config.yml").read_text(encoding="utf-8"))
    config["repository"] |= repository
    config["html"]["baseurl"] = baseurl
    config["sphinx"]["local_extensions"]["publishing"] = str(ROOT / "book")
    (folder / "_config.yml").write_text(yaml.safe_dump(config), encoding="utf-8")
    (folder / "_toc.yml").write_text(
        "format: jb-book\nroot: book/sample\nchapters: [file: book/other]"
    )
    (folder / "book").mkdir()
    (folder / "book" / "other.md").write_text("# Other\n\n$$\ny = ax\n$$ (line)\n")
    new = nbformat.v4
    cells = [new.new_markdown_cell(PROSE), new.new_code_cell(SAMPLE)]
    metadata = nbformat.read(ROOT / "book" / "01-one-signal.ipynb", 4).metadata
    notebook = new.new_notebook(cells=cells, metadata=metadata)
    nbformat.write(notebook, folder / "book" / "sample.ipynb")
    return folder


def build_sample(folder, **repository):
    return build(write_sample(folder, **repository))


def build(folder, *options):
    """Build the book in a folder, and return its site."""
    env = scripts_first()
    command = [shutil.which("jupyter-book", path=env["PATH"]), "build", folder, "-W", "-n"]
    done = subprocess.run([*command, *options], capture_output=True, text=True, env=env)
    assert done.returncode == 0, done.stdout + done.stderr
    assert "WARNING" not in done.stdout + done.stderr  # from a kernel, which -W does not see
    return folder / "_build" / "html"
