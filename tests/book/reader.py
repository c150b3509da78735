"""Run a page as a reader would, with other settings, and watch what its cells share."""

import ast
import hashlib
import io
import pickle
from contextlib import redirect_stdout
from types import FunctionType, ModuleType
from typing import NamedTuple
from unittest.mock import patch

from notebooks import cells

from isacbook.presentation import explorer, figures


def state(value):
    """Return what changes if a value is changed in place, or if a generator is drawn from."""
    if isinstance(value, FunctionType | ModuleType | type):
        return None
    stream = io.BytesIO()
    pickler = pickle.Pickler(stream)
    pickler.fast = True  # without a memo, which would depend on the counts of references
    try:
        pickler.dump(value)
    except (AttributeError, RecursionError, TypeError, ValueError, pickle.PicklingError):
        return None
    return hashlib.sha256(stream.getbuffer()).digest()


class Names(dict):
    """A notebook's variables. It records those that a cell takes from another cell."""

    def __init__(self):
        super().__init__(__name__="__main__")
        self.cell, self.writers, self.taken = None, {}, {}

    def __setitem__(self, name, value):
        if not (isinstance(value, ModuleType) and self.get(name) is value):  # a second import
            self.writers.setdefault(name, []).append(self.cell)
        super().__setitem__(name, value)

    def __getitem__(self, name):
        value = super().__getitem__(name)
        if name not in self.taken and self.writers.get(name, [self.cell])[-1] != self.cell:
            self.taken[name] = state(value)
        return value

    def unsafe(self):
        """List the shared names that would make a cell give another result the second time."""
        found = []
        for name, before in self.taken.items():
            if len(writers := sorted(set(self.writers[name]))) > 1:
                found.append(f"{name} is shared, and set by the cells {writers}")
            elif state(self.get(name)) != before:
                found.append(f"{name} is shared by cell {writers[0]}, and changed in place")
        return found


class Visit(NamedTuple):
    printed: str
    notes: list[str]  # on claims that do not hold
    n_figures: int
    unsafe: list[str]


def typed(cell, settings):
    """Return a cell's code. In the cell of settings, ours follow its last assignment."""
    code = ast.parse(cell.source)
    if "parameters" in cell.metadata.get("tags", []):
        last = max(i for i, line in enumerate(code.body) if isinstance(line, ast.Assign))
        ours = "\n".join(f"{name} = {value!r}" for name, value in settings.items())
        code.body[last + 1 : last + 1] = ast.parse(ours).body
    return code


def run(page, until=None, **settings):
    """Run all cells, or those before the words `until`, with these settings typed in."""
    names, printed = Names(), io.StringIO()
    with (
        redirect_stdout(printed),
        patch.multiple(figures, DPI=30, SLIDE_DPI=30),
        patch.object(figures.Image, "frombytes", wraps=figures.Image.frombytes) as drawn,
        patch.object(explorer, "_frozen", lambda draw: draw),  # a copy would go unwatched
    ):
        for names.cell, cell in enumerate(cells(page)):
            if until and until in cell.source:
                break
            if cell.cell_type == "code":
                exec(compile(typed(cell, settings), f"<cell {names.cell}>", "exec"), names)
    lines = printed.getvalue().splitlines()
    notes = [line for line in lines if line.startswith("With these settings")]
    return Visit(printed.getvalue(), notes, drawn.call_count, names.unsafe())
