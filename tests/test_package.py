"""The package keeps to its layers, and works once installed outside the checkout."""

import ast
import os
import pickle
import re
import shutil
import subprocess
import sys
from importlib.util import resolve_name

import pytest
from notebooks import ROOT

import isacbook as ib

# From the bottom up. "solvers" is what its two folders share.
LAYERS = """model problems solvers solvers.paper solvers.fast design experiments exercises
presentation""".split()


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def layer(module):
    return max(
        i for i, name in enumerate(LAYERS) if f"{module}.".startswith(f"isacbook.{name}.")
    )


@pytest.mark.parametrize("folder", [name for name in LAYERS if "." not in name])
def test_imports_are_plain_and_point_down(folder):
    assert (ROOT / "tests" / folder).is_dir()
    for path in (ROOT / "isacbook" / folder).rglob("*.py"):
        package, text = ".".join(path.relative_to(ROOT).parts[:-1]), path.read_text("utf-8")
        assert "import_module" not in text and "__import__" not in text, path
        for node in ast.walk(ast.parse(text)):
            if isinstance(node, ast.ImportFrom) and node.level:
                source = resolve_name("." * node.level + (node.module or ""), package)
                assert all(layer(f"{source}.{a.name}") <= layer(package) for a in node.names), (
                    path
                )


def test_classes_stay_where_pickles_look_for_them():
    homes = {
        "model.scenario": [ib.Scenario],
        "model.simulation": [ib.Link],
        "experiments.performance": [ib.Performance],
        "design.results": [ib.TrainingDesign, ib.PrecoderDesign, ib.JointDesign],
    }
    for module, classes in homes.items():
        assert {kind.__module__ for kind in classes} == {f"isacbook.{module}"}


def test_a_result_pickled_without_a_reason_still_prints():
    design = ib.design_joint(ib.paper_scenario())
    del design.__dict__["reason"]
    assert "not recorded" in repr(pickle.loads(pickle.dumps(design)))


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
