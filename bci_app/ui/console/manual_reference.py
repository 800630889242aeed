"""Fills in the lines `::: bci_app.NAME` of the manual's reference from the docstrings, as the manual's site does."""

import ast
import re
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[2]


def with_docstrings(markdown: str) -> str:
    return re.sub(r"^::: (\S+)\n?(?: +.*\n?)*", lambda found: _section(found[1]), markdown, flags=re.MULTILINE)


def _section(dotted: str) -> str:
    return (
        f"## {dotted}\n\n```\n{_docstring(dotted.rpartition('.')[2])}\n```\n\nIn Python, `help({dotted})` says more.\n"
    )


def _docstring(name: str) -> str:
    """Read it from the source, since importing every public name would hold the console up for seconds."""
    for line in ast.walk(ast.parse((_PACKAGE / "__init__.py").read_bytes())):
        if isinstance(line, ast.ImportFrom) and name in (alias.name for alias in line.names):
            source = _PACKAGE.parent.joinpath(*str(line.module).split(".")).with_suffix(".py")
            for part in ast.parse(source.read_bytes()).body:
                if isinstance(part, ast.FunctionDef | ast.ClassDef) and part.name == name:
                    return ast.get_docstring(part) or ""
    return ""
