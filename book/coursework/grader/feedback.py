"""A page for each student and set, which is safe to hand back.

It takes the marks and the comments from the file of grades, and never the notes, the other
columns or anything that a notebook printed: those can quote the hidden tests.
"""

import re
from html import unescape
from pathlib import Path
from xml.etree.ElementTree import tostring

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup, escape

from .runs import filed_as, last_run
from .sets import points
from .sheet import Row, Sheet, number
from .storage import replace, safe_name

SIGNATURE = '<meta name="generator" content="isacbook">'  # as in the template
STATUS = {
    "missing": "No notebook was found for this set.",
    "unreadable": "What you handed in could not be read as this set's notebook.",
    "ambiguous": "You handed in several different notebooks for this set.",
    "crashed": "Your notebook could not be run to its end.",
}
COMMENT = re.compile(r"(?i)([CW]\d+|)[ _-]*comments?")  # a column, such as "W1 comment"
FORMULA = re.compile(r"\$\$(.+?)\$\$|\$(?!\s)([^$]+)(?<!\s)\$(?!\d)|\\[(\[](.+?)\\[)\]]", re.S)
TEMPLATES = Environment(
    loader=FileSystemLoader(Path(__file__).parent), autoescape=True, undefined=StrictUndefined
)


def write_feedback(sheet: Sheet, files: Path) -> None:
    """Write every row's page, and remove those of rows that have been renamed or deleted."""
    pages = {
        files / "feedback" / row["set"] / f"{safe_name(sheet.student(row))}.html": row
        for row in sheet.graded_rows()
    }
    for path in set((files / "feedback").glob("*/*.html")) - set(pages):
        if SIGNATURE.encode() in path.read_bytes():
            path.unlink()
    for path, row in pages.items():
        replace(path, page(sheet, row, files).encode())
    for column in filter(COMMENT.fullmatch, sheet.columns):
        if any(row[column] for row in pages.values()):
            print(f'The pages show your column "{column}". If it is private, rename it.')


def page(sheet: Sheet, row: Row, files: Path, typeset: bool = True) -> str:
    """Return a row's page. Jupyter typesets formulas by itself, and a browser does not."""
    run = last_run(files, filed_as(files, sheet.student(row), row), row)
    about = [(COMMENT.fullmatch(column), text) for column, text in row.items() if text]
    return TEMPLATES.get_template("feedback.html.jinja").render(
        student=sheet.student(row),
        row=row,
        worth=points(row["set"]),
        status=STATUS.get(row["status"], ""),
        hints=run.hints if run else {},
        comments=sorted((found[1].upper(), text) for found, text in about if found),
        typeset=_typeset if typeset else escape,
        number=lambda column: number(row, column),
        written=lambda value: sheet.written(row, value),
    )


def _typeset(text: str) -> Markup:
    """Return a comment as HTML, with its LaTeX as MathML and all else as text."""
    html, done = Markup(), 0
    for found in FORMULA.finditer(text):
        try:
            from latex2mathml.converter import convert_to_element

            formula = convert_to_element(
                "".join(found.groups("")).replace("{aligned}", "{align*}")
            )
        except Exception:  # it raises many kinds, and the formula then stays as it was typed
            continue
        for element in formula.iter():  # its own serialiser would let tags and links through
            element.attrib = {k: v for k, v in element.items() if k not in ("href", "style")}
            element.text = unescape(element.text or "")
        html += text[done : found.start()] + Markup(tostring(formula, "unicode"))
        done = found.end()
    return html + text[done:]
