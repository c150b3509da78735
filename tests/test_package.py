"""The package keeps to its layers, and works once installed outside the checkout."""

import ast
import os
import re
import shutil
import subprocess
import sys
import tomllib
from importlib.util import resolve_name

import pytest
from notebooks import ROOT

import isacbook as ib

# From the bottom up. "solvers" is what its two folders share.
LAYERS = """model sensing problems solvers solvers.paper solvers.fast design downlink ofdm
experiments exercises presentation""".split()
FOLDERS = sorted(path.parent for path in ROOT.glob("isacbook/*/__init__.py"))
OLD_ADDRESS = ROOT / "isacbook/design/downlink_result.py"  # which only pickles import


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def layer(module):
    return max(
        i for i, name in enumerate(LAYERS) if f"{module}.".startswith(f"isacbook.{name}.")
    )


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda p: p.name)
def test_imports_are_plain_and_point_down(folder):
    for path in set(folder.rglob("*.py")) - {OLD_ADDRESS}:
        package = ".".join(path.relative_to(ROOT).parts[:-1])
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Call):
                assert not ast.unparse(node.func).endswith(("import_module", "__import__")), (
                    path
                )
            if isinstance(node, ast.ImportFrom) and node.level:
                source = resolve_name("." * node.level + (node.module or ""), package)
                highest = max(layer(f"{source}.{name.name}") for name in node.names)
                assert highest <= layer(package), path


def test_the_version_is_that_of_the_distribution():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    assert ib.__version__ == project["version"]


def test_a_design_loads_nothing_heavy():
    code = (
        "import sys, isacbook as ib; ib.design_joint(ib.paper_scenario()); print(*sys.modules)"
    )
    loaded = set(run(sys.executable, "-c", code).split())
    assert "numpy" in loaded
    assert not loaded & {"cvxpy", "matplotlib", "ipywidgets", "IPython", "sphinx", "tqdm"}


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_installed_package_runs_the_readme_example(source, tmp_path):
    project, target = tmp_path / "project", tmp_path / "installed"
    shutil.copytree(
        ROOT / "isacbook", project / "isacbook", ignore=shutil.ignore_patterns("__pycache__")
    )
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, project)
    pip, offline = (sys.executable, "-m", "pip"), ("--no-deps", "--no-build-isolation")
    if source == "wheel":
        run(*pip, "wheel", *offline, "--wheel-dir", tmp_path, project)
        (what,) = tmp_path.glob("*.whl")
    else:
        if not shutil.which("git"):
            pytest.skip("git is not installed")
        git = (
            "git",
            "-C",
            project,
            "-c",
            "user.name=test",
            "-c",
            "user.email=test@example.org",
        )
        run(*git, "init")
        run(*git, "add", ".")
        run(*git, "commit", "--no-gpg-sign", "-m", "test")
        what = f"git+{project.as_uri()}"
    run(*pip, "install", *offline, "--target", target, what)

    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    example, printed = re.search(
        r"```python\n(.*?)```\s+```text\n(.*?)```", readme, re.S
    ).groups()
    env = os.environ | {"PYTHONPATH": str(target)}
    output = run(sys.executable, "-c", example + "print(ib.__file__)", cwd=tmp_path, env=env)
    assert output.startswith(printed + str(target))
    assert {path.suffix for path in target.glob("isacbook/**/*.*")} <= {".py", ".pyc", ".typed"}
