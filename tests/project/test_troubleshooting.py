"""Users search the troubleshooting page for a message, so its quotes must be exact."""

import ast
import re

from conftest import ROOT

SOURCES = [*(ROOT / "bazant_thonguthai").rglob("*.py"), *(ROOT / "demos").glob("*.py")]
QUOTE = re.compile(r"`` ?(.+?) ?``|`(.+?)`")
PLACEHOLDER = re.compile(r"\.\.\.|\bNAME\b|\b[NX]\b")
FROM_OTHER_PROGRAMS = {
    "BAD TERMINATION",
    "Bus error",
    "ImportError: libmpi.so.12",
    "Killed",
    "MPI_Abort",
    "Runtime environment uses unsupported PMI version PMIx",
}


def quoted_messages():
    """What stands in code spans in the first column of each table."""
    page = (ROOT / "docs/troubleshooting.md").read_text("utf-8")
    cells = re.findall(r"^\| (.+?) \|", page, re.MULTILINE)
    return {long or short for cell in cells for long, short in QUOTE.findall(cell)}


def strings_in(path):
    """The string literals of a module, without its docstrings."""
    nodes = list(ast.walk(ast.parse(path.read_text("utf-8"))))
    docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
    constants = (x for x in nodes if isinstance(x, ast.Constant) and x not in docstrings)
    return "\n".join(x.value for x in constants if isinstance(x.value, str))


def test_every_quoted_message_is_in_the_source():
    modules, quoted = [strings_in(path) for path in SOURCES], quoted_messages()
    assert quoted > FROM_OTHER_PROGRAMS

    def exists(message):
        parts = [part.strip() for part in PLACEHOLDER.split(message)]
        return any(all(part in module for part in parts) for module in modules)

    assert [
        message for message in sorted(quoted - FROM_OTHER_PROGRAMS) if not exists(message)
    ] == []
