"""Run the notebooks side by side, and keep their outputs for the next build.

MyST-NB runs one notebook at a time, and its cache notices neither a change to the package nor
one to a cell's tags. So this module stands in for it under ``execute_notebooks: cache``.
"""

import hashlib
import json
import os
import sys
import time
import warnings
from concurrent.futures import ThreadPoolExecutor, as_completed
from functools import cache
from importlib.metadata import distributions
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import nbformat
import zmq
from nbclient import execute
from nbclient.exceptions import CellExecutionError, CellTimeoutError, DeadKernelError
from sphinx.errors import SphinxError
from sphinx.util import logging
from traitlets.config import Config

import isacbook
from isacbook.presentation.claims import STRICT
from isacbook.presentation.explorer import STATIC

from . import figures

PACKAGE = Path(isacbook.__file__).parent
MAX_KERNELS = 4
# Other users of the machine could listen to a kernel that talks in the clear, and it says so.
KERNELS = Config(KernelManager={"transport_encryption": "auto"} if zmq.has("curve") else {})

logger = logging.getLogger(__name__)


class NotebookError(SphinxError):
    category = "A notebook failed"


@cache
def _environment() -> bytes:
    """Return a digest of all that outputs depend on, apart from the cells."""
    installed = sorted({f"{found.name} {found.version}" for found in distributions()})
    digest = hashlib.sha256(json.dumps([sys.version, installed]).encode())
    for path in [*sorted(PACKAGE.rglob("*.py")), Path(__file__)]:
        digest.update(path.read_bytes())
    return digest.digest()


def _code(notebook: Any) -> list[Any]:
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def _store(app: Any, page: str, notebook: Any) -> Path:
    """Return the file for the outputs of this code in this environment."""
    cells = json.dumps([cell.source for cell in _code(notebook)])
    key = hashlib.sha256(_environment() + cells.encode()).hexdigest()
    return Path(app.doctreedir) / "outputs" / page / f"{key[:32]}.json"


def _taken_over(app: Any, page: str) -> bool:
    is_notebook = str(app.env.doc2path(page)).endswith(".ipynb")
    return is_notebook and app.config.nb_execution_mode == "cache"


def _run(app: Any, page: str) -> None:
    notebook = nbformat.read(app.env.doc2path(page), 4)
    store, start = _store(app, page, notebook), time.monotonic()
    if store.exists():
        return
    timeout = app.config.nb_execution_timeout
    # An empty folder, to prove that a downloaded chapter needs no other file.
    with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        try:
            # Not nb_merge_streams, which leaves output twice in the copy that `portable` reads.
            execute(notebook, folder, timeout=timeout, coalesce_streams=True, config=KERNELS)
        except (CellExecutionError, CellTimeoutError, DeadKernelError) as error:
            raise NotebookError(f"{page}.ipynb: {error}") from None
    store.parent.mkdir(parents=True, exist_ok=True)
    for stale in store.parent.glob("*.json"):
        stale.unlink()
    draft = store.with_suffix(".part")  # an interrupted build must not leave half a file
    draft.write_text(json.dumps([cell.outputs for cell in _code(notebook)]), "utf-8")
    draft.replace(store)
    logger.info("%s: ran in %.0f s", page, time.monotonic() - start)


def _run_all(app: Any, env: Any, changed: list[str]) -> None:
    if hasattr(os, "sched_getaffinity"):
        cores = len(os.sched_getaffinity(0))
    else:
        cores = os.cpu_count() or 1
    pool = ThreadPoolExecutor(min(cores, MAX_KERNELS))
    try:
        pages = [page for page in sorted(changed) if _taken_over(app, page)]
        for done in as_completed([pool.submit(_run, app, page) for page in pages]):
            done.result()
    finally:
        pool.shutdown(cancel_futures=True)


def _without_outputs(app: Any, env: Any, added: set[str], *others: Any) -> list[str]:
    """Return the pages that Sphinx must read again, although their files may be unchanged."""
    return [
        page
        for page in env.found_docs - added
        if _taken_over(app, page)
        and not _store(app, page, nbformat.read(env.doc2path(page), 4)).exists()
    ]


def _insert_outputs(app: Any, page: str, source: list[str]) -> None:
    if _taken_over(app, page):
        notebook = nbformat.reads(source[0], 4)
        outputs = json.loads(_store(app, page, notebook).read_bytes())
        for cell, made in zip(_code(notebook), outputs, strict=True):
            cell.outputs = nbformat.from_dict(made)
        figures.number(page, notebook.cells)
        notebook.metadata.setdefault("mystnb", {})["execution_mode"] = "off"
        source[0] = nbformat.writes(notebook)


def register(app: Any) -> None:
    # The kernels inherit these.
    os.environ[STATIC] = os.environ[STRICT] = "1"
    os.environ["TQDM_DISABLE"] = "1"  # a slow machine must not leave progress bars in the book
    for threads in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):
        os.environ.setdefault(threads, "1")
    # On Windows, pyzmq says this and then manages by itself.
    warnings.filterwarnings("ignore", "Proactor event loop", RuntimeWarning)
    app.connect("env-get-outdated", _without_outputs)
    app.connect("env-before-read-docs", _run_all)
    app.connect("source-read", _insert_outputs)
