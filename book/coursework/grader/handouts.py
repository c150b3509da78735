"""Write the students' notebooks, with nbgrader's own steps."""

from pathlib import Path

import nbformat
from nbgrader import preprocessors

from .sets import CourseworkError, problem_sets, read_source, source_of

STEPS = "LockCells ClearSolutions ClearOutput ClearHiddenTests ClearMarkScheme ComputeChecksums"


def write_handouts(folder: Path) -> None:
    """Write one notebook for each problem set, without solutions or hidden tests."""
    for name in problem_sets():
        notebook = read_source(name)
        try:
            for step in [*STEPS.split(), "CheckCellMetadata"]:
                getattr(preprocessors, step)().preprocess(notebook, {"language": "python"})
        except (RuntimeError, nbformat.ValidationError) as error:
            raise CourseworkError(f"nbgrader rejected {source_of(name)}: {error}") from None
        handout = folder / name / f"{name}.ipynb"
        handout.parent.mkdir(parents=True, exist_ok=True)
        handout.write_text(nbformat.writes(notebook) + "\n", "utf-8", newline="\n")
        print(f"wrote {handout}")
