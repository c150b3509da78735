"""Run a notebook with nbgrader, and score its tests."""

import logging
import os
from subprocess import DEVNULL
from tempfile import TemporaryDirectory

from jupyter_client import AsyncKernelManager
from jupyter_client.kernelspec import KernelSpecManager
from nbclient.exceptions import CellTimeoutError
from nbformat import NotebookNode, v4
from nbgrader.preprocessors import Execute, LimitOutput
from nbgrader.utils import determine_grade, is_grade

from .diagnosis import TIMED_OUT, error_of
from .sets import COURSEWORK, CourseworkError, question
from .slips import SLIPS

START = f"""import sys
sys.path.append({str(COURSEWORK)!r})
import grader.installs, grader.slips
grader.installs.tame(get_ipython())
del sys.path[-1], sys, grader"""
ENVIRONMENT = dict.fromkeys(["OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"], "1")
# An install command that was too roundabout to be skipped then has no effect.
ENVIRONMENT |= dict.fromkeys(["PIP_DRY_RUN", "PIP_NO_INDEX"], "1")


def autograde(notebook: NotebookNode, timeout: int) -> tuple[dict[str, float], dict[str, str]]:
    """Fill in a notebook's outputs. Return each test's score, and the slips behind some."""
    # The instructor's own kernels and start-up files stay out of it.
    manager = AsyncKernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
    client = Execute(timeout=timeout, shutdown_kernel="immediate", record_timing=False)
    client.km, client.log = manager, logging.Logger("silent", logging.CRITICAL)
    client.nb = v4.new_notebook(cells=[v4.new_code_cell()])
    tests = {question(c): c for c in notebook.cells if is_grade(c) and c.cell_type == "code"}
    try:
        with TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
            env = os.environ | ENVIRONMENT | {"IPYTHONDIR": scratch}
            with client.setup_kernel(env=env, cwd=scratch, stdout=DEVNULL, stderr=DEVNULL):
                for cell in [v4.new_code_cell(START), *notebook.cells]:
                    LimitOutput().preprocess_cell(client.execute_cell(cell, 0), {}, 0)
                scores = {name: determine_grade(cell)[0] for name, cell in tests.items()}
                hidden = [t for t in tests if scores.get(t.replace("hidden", "visible"))]
                return scores, {t: _slip(client, tests[t]) for t in hidden if not scores[t]}
    except CellTimeoutError:
        raise CourseworkError("A cell ran too long and could not be interrupted.") from None
    except RuntimeError as error:
        raise CourseworkError(
            f"The kernel died ({error}): the code may call exit(), or use up the memory."
        ) from None


def _slip(client: Execute, test: NotebookNode) -> str:
    """Try a failed test on kinder inputs until it passes. The scores are already settled."""
    error = error_of(test)
    raised = error and error.ename != "AssertionError"  # which a wrong noise seldom causes
    for change in ("", "seed", "real") if raised else SLIPS:
        if not error or error.ename == TIMED_OUT:
            break
        call = f"__import__('grader').slips.retry(globals(), {test.source!r}, {change!r})"
        try:
            error = error_of(client.execute_cell(v4.new_code_cell(call), 0))
        except (CellTimeoutError, RuntimeError):
            break
        if not error:
            return SLIPS[change]
    return ""
