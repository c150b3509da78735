"""Lay the book out for print. static/isacbook.sty defines the commands that begin with isac."""

from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx import addnodes
from sphinx.transforms.post_transforms import SphinxPostTransform
from sphinx.util import logging
from sphinx_exercise.nodes import is_exercise_node, solution_node

from .numbering import equation_number, exercise_number
from .outputs import printable, tex

STYLE = Path(__file__).parent / "static" / "isacbook.sty"
LINE = 105  # the characters that fit across a table

logger = logging.getLogger(__name__)


def _marked(tree: Any, kind: str) -> list[Any]:
    """Return the containers that MyST-NB made for one kind of thing."""
    return [box for box in tree.findall(nodes.container) if box.get("nb_element") == kind]


def _tags(cell: Any) -> list[str]:
    return cell.get("cell_metadata", {}).get("tags", [])


def _print_cells(tree: Any, folder: Path) -> None:
    """Drop the code that the site hides and the starters' messages, and draw the figures."""
    for cell in _marked(tree, "cell_code"):
        for tag, part in [("hide-input", "cell_code_source"), ("starter", "cell_code_output")]:
            for unwanted in _marked(cell, part) if tag in _tags(cell) else []:
                cell.remove(unwanted)
        for bundle in _marked(cell, "mime_bundle"):
            for html in (form for form in bundle if form["mime_type"] == "text/html"):
                if printed := printable(html.astext(), folder):
                    bundle.replace_self(printed)
                else:
                    logger.warning("The PDF cannot show this output.", location=bundle)
        cell["classes"] = []
        for part in cell.children:
            is_output = part["nb_element"] == "cell_code_output"
            part["classes"] = ["isacoutput"] if is_output else []
            for text in list(part.findall(nodes.literal_block)):
                if text.astext().count("\n") < (30 if is_output else 10):  # keep it on one page
                    whole = nodes.container("", text.deepcopy(), classes=["isacwhole"])
                    text.parent.replace(text, whole)


def _number_equations(tree: Any, env: Any) -> None:
    """Give each equation the site's number, which LaTeX's own count would not."""
    for equation in tree.findall(nodes.math_block):
        body = equation.astext().strip()
        if label := equation.get("label"):
            name = f"equation:{equation['docname']}:{label}"
            body = rf"\isacequation{{{equation_number(env, label)}}}{{{name}}}{{{body}}}"
        else:
            body = rf"\isacdisplay{{{body}}}"
        equation.children = [nodes.Text(f"{body}%\n")]
        equation.attributes.update(nowrap=True, label=None)


def _box(kind: str, title: Any, *body: Any) -> nodes.container:
    start = tex(rf"\begin{{isacbox}}{{{kind}}}{{", title, "}")
    return nodes.container("", start, *body, tex("\\end{isacbox}\n"))


def _frame_admonitions(tree: Any) -> None:
    for note in list(tree.findall(nodes.admonition)):
        title = tex(*note[0].children)
        if "dropdown" in note["classes"]:  # long algebra, which may run over the page
            start, end = tex(r"\begin{isacfold}{", title, "}"), tex("\\end{isacfold}\n")
            note.replace_self(nodes.container("", start, *note[1:], end))
        else:
            kind = "warning" if "warning" in note["classes"] else "note"
            note.replace_self(_box(kind, title, *note[1:]))


def _take_solutions(page: Any, env: Any) -> list[nodes.Node]:
    """Frame a page's exercises, and remove and return their solutions, each with its code."""
    solutions = {found["target_label"]: found for found in page.findall(solution_node)}
    taken: list[nodes.Node] = []
    for exercise in list(page.findall(is_exercise_node)):
        label = exercise["label"]
        title = tex(nodes.Text(f"Exercise {exercise_number(env, label)}"))
        for subtitle in exercise[0].findall(nodes.subtitle):
            title += tex(" (", *subtitle.deepcopy().children, ")")
        body = exercise[1:]
        if (solution := solutions.get(label)) is not None:
            body = [tex(rf"\isacexercise{{{label}}}"), *body, tex(rf"\isacsolved{{{label}}}")]
            taken += [
                tex(rf"\isacsolution{{{label}}}{{", title.deepcopy(), "}\n"),
                *solution[1:],
            ]
            siblings = solution.parent
            for cell in siblings[siblings.index(solution) + 1 :]:
                if "solution" not in _tags(cell):
                    break
                siblings.remove(cell)
                taken.append(cell)
            siblings.remove(solution)
        exercise.parent.replace(exercise, _box("hint", title, *body))
    return taken


def _as_printed(entry: Any) -> str:
    """Return text as long as an entry. A formula takes about a third of its source."""
    return "".join(
        "m" * (len(text) // 3 + 1) if isinstance(text.parent, nodes.math) else text
        for text in entry.findall(nodes.Text)
    )


def _fit_tables(tree: Any) -> None:
    """Share the line among a table's columns, and let a long one run over the page."""
    for table in list(tree.findall(nodes.table)):
        rows = list(table.findall(nodes.row))
        columns = list(zip(*(map(_as_printed, row) for row in rows), strict=True))
        most = [max(map(len, column)) + 4 for column in columns]
        least = [max(map(len, " ".join(column).split()), default=0) + 4 for column in columns]
        spare = min(1, max(0, LINE - sum(least)) / max(1, sum(most) - sum(least)))
        widths = [round(a + spare * (b - a)) for a, b in zip(least, most, strict=True)]
        spec = ""
        for head, width in zip(rows[0], widths, strict=True):
            side = "left" if "text-right" in head["classes"] else "right"
            spec += rf">{{\ragged{side}\arraybackslash}}\X{{{width}}}{{{sum(widths)}}}"
        table.parent.insert(table.parent.index(table), addnodes.tabular_col_spec(spec=spec))
        table["classes"] = ["longtable"] if len(rows) > 8 else []
        for entry in table.findall(nodes.entry):
            if not entry.astext():  # its empty paragraph would take two lines
                entry.clear()


def _section(title: str, name: str, *body: Any) -> nodes.section:
    return nodes.section("", nodes.title("", title), *body, ids=[name])


def _arrange(tree: Any, env: Any) -> None:
    """Make a chapter of each page, numbered as on the site, and put the solutions last."""
    pages = list(tree.findall(addnodes.start_of_file))
    for page in pages:
        page.parent.remove(page)
    contents = env.tocs[env.config.root_doc].findall(addnodes.toctree)
    parts = {part["includefiles"][0]: part.get("caption") for part in contents}
    # LaTeX takes the first title for that of the book, and the sections below it for chapters.
    book = _section(env.config.project, "isac-book")
    solutions = _section("Solutions", "isac-solutions")
    welcome = nodes.container("", *tree.children, docname=env.config.root_doc)
    for page in [welcome, *pages]:
        name = page["docname"]
        if parts.get(name):
            book += tex(r"\isacpart{", nodes.Text(parts[name]), "}")
        number = env.toc_secnumbers.get(name, {}).get("")
        book += tex(rf"\isacnumbered{{{number[0]}}}" if number else r"\isacunnumbered")
        book += page
        if taken := _take_solutions(page, env):
            title = env.titles[name].astext()
            # The inner node tells the writer from which page these links start.
            solutions += _section(
                f"Chapter {number[0]}: {title}" if number else title,
                f"isac-solutions-{name}",
                addnodes.start_of_file("", *taken, docname=name),
            )
    if len(solutions) > 1:
        book += [tex(r"\isacunnumbered"), solutions]
    tree.children = []
    tree += book


class PrintLayout(SphinxPostTransform):
    """Runs on the whole book, before MyST-NB discards the cells' HTML at priority 4."""

    default_priority = 3
    formats = ("latex",)

    def run(self, **options: Any) -> None:
        _print_cells(self.document, Path(self.app.outdir))
        _number_equations(self.document, self.env)
        _frame_admonitions(self.document)
        _fit_tables(self.document)
        _arrange(self.document, self.env)


def _add_style(app: Any, config: Any) -> None:
    config.latex_additional_files.append(str(STYLE))


def register(app: Any) -> None:
    app.connect("config-inited", _add_style)
    app.add_latex_package(STYLE.stem, after_hyperref=True)
    app.add_post_transform(PrintLayout)
