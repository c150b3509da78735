"""What the HTML pages need beyond the theme."""

import re
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.errors import ConfigError

CHAPTERS = r"\bchapters? \d+((, | and )\d+)*"


def _add_static_files(app: Any, config: Any) -> None:
    config.html_static_path.append(str(Path(__file__).with_name("static")))


def _add_repository_buttons(app: Any, config: Any) -> None:
    """Turn on the source and launch buttons if the repository has an address."""
    options = config.html_theme_options
    url = (options.get("repository_url") or "").rstrip("/").removesuffix(".git")
    options["repository_url"] = url
    if not url:
        return
    if not re.fullmatch(r"https?://[^/\s]+(/[^/\s]+){2,}", url):
        raise ConfigError(
            f"repository.url in _config.yml must read https://HOST/OWNER/NAME, not {url!r}."
        )
    options.update(use_repository_button=True, use_source_button=True)
    # Binder installs the package from .binder/. Colab would neither do so nor render MyST.
    launch = options.setdefault("launch_buttons", {})
    launch["binderhub_url"] = launch.get("binderhub_url") or "https://mybinder.org"
    launch["notebook_interface"] = "jupyterlab"


def _typeset_docstring(app: Any, *about: Any) -> None:
    """Give a docstring the book's notation, straight quotes, and links to the chapters."""
    pages = (re.fullmatch(r"book/(\d\d)-.*", name) for name in app.env.found_docs)
    chapters = {int(page[1]): page[0] for page in pages if page}

    def link(number: re.Match) -> str:
        page = chapters.get(int(number[0]))
        return f":doc:`{number[0]} </{page}>`" if page else number[0]

    lines, in_example = about[-1], False
    for i, line in enumerate(lines):
        in_example = line.lstrip().startswith(">>>") or (in_example and bool(line))
        if not in_example:
            line = re.sub(r"\^H\b", r"^\\mathsf{H}", line.replace(r"\mathrm{E}", r"\mathbb{E}"))
            line = re.sub(r'(`+[^`]*`+)|("|\.\.\.)', lambda m: m[1] or "\\" + m[2], line)
            lines[i] = re.sub(CHAPTERS, lambda m: re.sub(r"\d+", link, m[0]), line)


def _keep_punctuation_with_mathematics(app: Any, doctree: Any) -> None:
    """Stop a browser from starting a line with the comma that follows a formula."""
    for formula in list(doctree.findall(nodes.math)):
        parent = formula.parent
        i = parent.index(formula)
        text = parent[i + 1] if i + 1 < len(parent) else None
        if isinstance(text, nodes.Text) and (marks := re.match(r"[.,;:?)]+", text)):
            both = nodes.inline(
                "", "", formula, nodes.Text(marks[0]), classes=["isac-unbroken"]
            )
            parent[i : i + 2] = [both, nodes.Text(text[marks.end() :])]


def breakable(formula: str) -> list[str]:
    r"""Cut a formula at each ``\quad`` or ``\qquad`` that stands outside any group."""
    pieces, depth = [""], 0
    for token in re.findall(r"\\[a-zA-Z]+|\\.|.", formula, re.DOTALL):
        depth += (token in ("{", r"\begin", r"\left")) - (token in ("}", r"\end", r"\right"))
        if not depth and token in ("&", r"\\"):  # its author has laid it out
            return [formula]
        if not depth and token in (r"\quad", r"\qquad"):
            pieces.append("")
        else:
            pieces[-1] += token
    return [piece.strip() for piece in pieces if piece.strip()]


def _let_formulas_wrap(app: Any, doctree: Any, page: str) -> None:
    """Make a display of each piece. They stand side by side where there is room."""
    for formula in doctree.findall(nodes.math_block) if app.builder.format == "html" else []:
        text = formula.astext()
        # Sphinx wraps a formula with rows in a split environment.
        joint = r"\end{split}\]\[\begin{split}" if r"\\" in text else r"\]\["
        formula[:] = [nodes.Text(joint.join(breakable(text)))]


def _drop_thebe(app: Any, page: str, template: str, context: dict, doctree: Any) -> None:
    """Remove the Thebe scripts, which are unused, declared twice, and throw on every page."""
    scripts = context.get("script_files", [])
    scripts[:] = [s for s in scripts if "thebe" not in f"{s.filename}{s.attributes}".lower()]


def register(app: Any) -> None:
    app.setup_extension("sphinx.ext.autodoc")
    app.connect("config-inited", _add_static_files)
    app.connect("config-inited", _add_repository_buttons)
    app.connect("autodoc-process-docstring", _typeset_docstring, priority=900)
    app.connect("doctree-read", _keep_punctuation_with_mathematics)
    app.connect("doctree-resolved", _let_formulas_wrap)
    app.connect("html-page-context", _drop_thebe, priority=900)
    # Load MathJax on every page, because Sphinx does not see the mathematics in captions.
    app.set_html_assets_policy("always")
    app.add_css_file("isacbook.css")
    app.add_js_file("explorer.js")
    app.add_js_file("enlarge.js")
    app.add_js_file("layout.js")
