"""Install commands and missing modules in a submission. No command here is ever run."""

import ast

import nbformat
import pytest
from grader.diagnosis import diagnose
from grader.installs import SKIPPED, tame
from IPython.core.interactiveshell import InteractiveShell


@pytest.fixture(scope="module")
def tamed():
    """Return the code that a tamed kernel would run for a cell."""
    shell = InteractiveShell()
    tame(shell)
    return lambda cell: ast.unparse(shell.transform_ast(ast.parse(shell.transform_cell(cell))))


@pytest.mark.parametrize(
    "command",
    [
        '%pip install "thing<2"',
        "!pip install thing",
        "! pip3 -q install thing  # quietly",
        "!pip3.11 uninstall -y thing",
        "pip install thing",
        "conda install -y thing",
        "%conda install thing",
        "%mamba update thing",
        "!micromamba install thing",
        "%uv pip install thing",
        "!uv add thing",
        "!python -m pip install thing",
        "!{sys.executable} -m pip install thing",
        "!cd /tmp && /usr/bin/pip install thing",
        "!sudo apt-get install thing",
        "!pip \\\n  install thing",
        "%sx pip install thing",
        "log = !pip install thing",
        "if True:\n    %pip install thing",
        "try:\n    1 / 0\nexcept Exception:\n    !pip install thing",
        "os.system(f'{python} -m pip install thing')",
        "subprocess.check_call(\n    [sys.executable, '-m', 'pip',\n     'install', 'thing'])",
        "subprocess.run(args='pip install thing'.split())",
        "get_ipython().run_line_magic('pip', 'install thing')",
        "pip.main(['install', 'thing'])",
        "await micropip.install('thing')",
    ],
)
def test_an_install_command_is_skipped_and_the_rest_of_its_cell_runs(tamed, command, capsys):
    source = tamed(f"before = 1\n{command}\nafter = 2")
    assert source.count("thing") == source.count(SKIPPED) == 1
    exec(source, names := {})
    assert (names["before"], names["after"]) == (1, 2) and "thing" in capsys.readouterr().out


@pytest.mark.parametrize("cell", ["pip install thing", "%%bash\nset -e\npip install thing"])
def test_so_is_one_that_has_a_cell_to_itself(tamed, cell):
    assert tamed(cell) == f"print({SKIPPED!r}, 'pip install thing')"


@pytest.mark.parametrize(
    "source",
    [
        "# %pip install thing",
        'print("run pip install thing")',
        '"""\n!pip install thing\n"""',
        "pip = 3\nrest = (7\n % pip)",
        "%pip list\n%matplotlib inline",
        "import numpy as np, scipy.linalg\nfrom isacbook import Scenario",
        "try:\n    import absent\nexcept ImportError:\n    absent = None",
    ],
)
def test_other_code_is_left_as_it_is(tamed, source):
    assert "The grader" not in tamed(source)


@pytest.mark.parametrize(
    "source",
    [
        "import absent as pd, math",
        "from absent.part import *; import math",
        "def f():\n    import absent.part\nf()\nimport math",
    ],
)
def test_a_missing_module_does_not_stop_its_cell(tamed, source, capsys):
    exec(tamed(source), names := {})
    assert names["math"].pi > 3 and capsys.readouterr().out.endswith("module: absent\n")


def test_a_missing_module_that_is_used_is_named_to_both_readers():
    def cell(name, source, *output, **fields):
        role = {"grade_id": f"ps1-{name}", "solution": name == "C1"}
        outputs = [nbformat.v4.new_output(*output, **fields)]
        return nbformat.v4.new_code_cell(source, metadata={"nbgrader": role}, outputs=outputs)

    error = {"ename": "NameError", "evalue": "name 'pd' is not defined", "traceback": []}
    cells = [
        cell(
            "C1", "import pandas as pd", "stream", text="The grader lacks the module: pandas\n"
        ),
        cell("C1-hidden", "", "error", **error),
    ]
    notes, hints = diagnose(nbformat.NotebookNode(cells=cells), ["C1-hidden"], {}, 30)
    assert notes == [
        "Not installed here: pandas.",
        "Failed C1-hidden: NameError in C1-hidden (name 'pd' is not defined).",
    ]
    assert hints["C1-hidden"].endswith("The grader does not have pandas.")
