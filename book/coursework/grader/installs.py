"""Keep what students install, or have installed at home, from deciding anyone's mark."""

import ast
import re
import sys
from importlib.util import find_spec

from IPython.core.interactiveshell import InteractiveShell

# The student's kernel prints these, each before its subject.
MISSING, SKIPPED = "The grader lacks the module:", "The grader skipped:"

_INSTALLER = (
    r"pip[\d.]*|pipx|pipenv|poetry|uv|pixi|conda|(micro)?mamba|apt(-get)?|brew|setup\.py"
)
_VERB = r"(un|re)?install|update|upgrade|remove|add|sync|create|develop"
_COMMAND = re.compile(rf"(?i)\b({_INSTALLER}|micropip|piplite)\b[^\n;&|]*?\b({_VERB})\b.*")
_BARE_COMMAND = re.compile(rf"^(\s*)(?=({_INSTALLER}) +(-\S+ +)*(pip +)?({_VERB})\b)")
# The functions that run a command. IPython turns %magic and !command into the first three.
_RUNNER = re.compile(
    r"(.*\.)?(run_(line|cell)_magic|system|get(status)?output|magic|[pP]open|run"
    r"|(check_)?call|check_output|(?P<own>main|install))"
)
_NO_SHELL = {"capture", "time", "timeit", "prun", "writefile", "markdown", "latex", "html"}


def tame(shell: InteractiveShell) -> None:
    """Have a kernel skip install commands, and carry on past an import that is missing."""
    shell.ast_transformers.append(_Tamer())
    shell.input_transformers_cleanup.append(
        lambda lines: [_BARE_COMMAND.sub(r"\1!", line) for line in lines]
    )


class _Tamer(ast.NodeTransformer):
    def visit_Call(self, node: ast.Call) -> ast.AST:
        function = ast.unparse(node.func)
        words = _text(node)
        runner = _RUNNER.fullmatch(function)
        if runner and not (function.endswith("cell_magic") and _NO_SHELL & set(words[:1])):
            command = " ".join([function] * bool(runner["own"]) + words)  # such as pip.main
            if found := _COMMAND.search(command.replace("\\\n", " ")):
                return ast.parse(f"print({SKIPPED!r}, {found[0][:80]!r})", mode="eval").body
        return self.generic_visit(node)

    def visit_Await(self, node: ast.Await) -> ast.AST:
        value = self.visit(node.value)
        return node if value is node.value else value

    def visit_Try(self, node: ast.Try) -> ast.AST:
        """Leave alone the imports whose failure the student has provided for."""
        for statement in node.body if node.handlers else ():
            for part in ast.walk(statement):
                vars(part)["guarded"] = True
        return self.generic_visit(node)

    def visit_Import(self, node: ast.Import) -> list[ast.stmt]:
        return [_optional(node, ast.Import([alias]), alias.name) for alias in node.names]

    def visit_ImportFrom(self, node: ast.ImportFrom) -> ast.stmt:
        return _optional(node, node, node.module) if node.module and not node.level else node


def _optional(place: ast.stmt, statement: ast.stmt, module: str) -> ast.stmt:
    top = module.partition(".")[0]
    if hasattr(place, "guarded") or top in sys.modules or find_spec(top):
        return ast.copy_location(statement, place)
    report = f"print({MISSING!r}, {top!r})"
    code = f"try:\n {ast.unparse(statement)}\nexcept ImportError:\n {report}"
    return ast.parse(code).body[0]


def _text(node: ast.AST) -> list[str]:
    """Return the strings in an expression, in order."""
    if isinstance(node, ast.Constant):
        return [node.value] if isinstance(node.value, str) else []
    return [text for child in ast.iter_child_nodes(node) for text in _text(child)]
