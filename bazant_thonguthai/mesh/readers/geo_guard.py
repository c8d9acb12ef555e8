"""Refuse .geo scripts that could do more than describe a geometry and its mesh.

Gmsh receives the checked text rather than the original file. Comments are removed, each Include
points to a checked copy, and line numbers are preserved.
"""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path

from ... import limits
from ...errors import InputError
from ...text.decoding import beside, read_text

_FORBIDDEN = {
    word: reason
    for reason, words in {
        "can run other programs": "System SystemCall NonBlockingSystemCall OnelabRun Solver "
        "ExternalProcess CommandLine Plugin TextEditor",
        "can write or delete files": "Save Print CreateDir DeleteFile RenameFile "
        "SendToServer SaveOptions SaveSession",
        "reads a file that cannot be checked": "MergeWithBoundingBox ShapeFromFile ListFromFile "
        "Structured Import WatchFilePattern",
        "can turn a string into a command": "StringToName S2N",
        "reads from outside the script": "GetEnv GetValue GetStringValue",
        "stops or stalls Gmsh": "Exit Sleep AbortOnError",
    }.items()
    for word in words.split()
}
# Options such as General.ErrorFileName name files that Gmsh writes.
_FILE_OPTION = re.compile(r"FileName|LogFile")
# Gmsh skips a false branch by searching the raw text for these, and would resume mid-string.
_BRANCH_ENDS = re.compile(r"EndIf|ElseIf|Else|EndFor|Return")
_LONGEST_STRING = 1000  # bytes; Gmsh ends a longer one early
_TOKEN = re.compile(
    r"""(?P<comment>//[^\n]*|/\*.*?(?:\*/|\Z))
    |(?P<string>"[^"]*"|'[^']*')
    |(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)
    |(?P<word>[A-Za-z_][A-Za-z0-9_]*)
    |(?P<space>[\s\u200b\ufeff]+)
    |(?P<symbol>.)""",
    re.VERBOSE | re.DOTALL,
)


@dataclass
class Script:
    path: Path
    alias: str  # the name of its checked copy
    text: str = ""


def checked_scripts(path: Path) -> list[Script]:
    """Check the script at `path` and all that it includes. The main script is returned first."""
    scripts: list[Script] = []
    _check(path, scripts, ())
    return scripts


def _check(path: Path, scripts: list[Script], parents: tuple[Path, ...]) -> str:
    script = Script(path, f"checked{len(scripts)}.geo")
    scripts.append(script)
    text = read_text(path, limits.MAX_GEO_BYTES)
    tokens = list(_TOKEN.finditer(text))
    kept = list(map(_plain, tokens))
    code = [i for i, token in enumerate(tokens) if token.lastgroup not in ("comment", "space")]
    words = [tokens[i][0] for i in code]
    for position, index in enumerate(code):
        token = tokens[index]
        problem = _problem(token.lastgroup, words, position)
        if not problem and token[0] in ("Include", "Merge"):
            included = beside(path.parent, words[position + 1][1:-1])
            chain = (*parents, path.resolve())
            if included.resolve() in chain:
                problem = f"{included.name} includes itself"
            elif len(scripts) > limits.MAX_GEO_INCLUDES:
                problem = f"more than {limits.MAX_GEO_INCLUDES} files are included"
            else:
                kept[index] = "Include"
                kept[code[position + 1]] = f'"{_check(included, scripts, chain)}"'
        is_foreign = token.lastgroup == "symbol" and not "!" <= token[0] <= "~"
        if problem or is_foreign:
            line = text.count("\n", 0, token.start()) + 1
            if is_foreign:
                raise InputError(
                    f"{path}, line {line}: Gmsh cannot read {token[0]!r} outside a comment or "
                    "straight quotes. Type that line again in plain ASCII."
                )
            raise InputError(
                f"{path}, line {line}: {problem}, so the script is refused. Change that line or, "
                "if you trust the file, mesh it yourself in Gmsh and give the .msh file."
            )
    script.text = "".join(kept) + "\n"
    return script.alias


def _plain(token: re.Match[str]) -> str:
    """The token's text, with comments and unusual whitespace replaced by ordinary spaces."""
    is_blank = token.lastgroup in ("comment", "space")
    return " " + "\n" * token[0].count("\n") if is_blank else token[0]


def _problem(kind: str | None, words: list[str], position: int) -> str | None:
    """Why the token at `position` is not allowed, or None if it is."""
    word = words[position]
    if kind == "symbol" and word in "\"'":
        return "a string is not closed"
    if kind == "string" and (len(word.encode()) > _LONGEST_STRING or word[-2] == "\\"):
        return "a string is too long or ends in a backslash, and Gmsh could read it as commands"
    branch_end = _BRANCH_ENDS.search(word)
    if branch_end and branch_end[0] != word:
        return f'Gmsh could take the "{branch_end[0]}" in {word[:40]} for a command'
    if kind != "word":
        return None
    if word in _FORBIDDEN:
        return f"{word} {_FORBIDDEN[word]}"
    if _FILE_OPTION.search(word) and words[position - 1] == ".":
        return f"{word} names a file for Gmsh to read or write"
    if word in ("Include", "Merge"):
        name, end = [*words[position + 1 : position + 3], "", ""][:2]
        if not re.fullmatch(r"""["'].*["']""", name) or end != ";":
            return f"{word} of a computed name reads a file that cannot be checked"
        if word == "Merge" and not name[:-1].lower().endswith(".geo"):
            return f"Merge of {name} reads a file that cannot be checked"
    if word == "Printf":
        depth = 0
        for later in range(position + 1, len(words)):
            depth += (words[later] in ("(", "[")) - (words[later] in (")", "]"))
            if depth <= 0:
                if words[later + 1 : later + 2] == [">"]:
                    return "Printf with > can write files"
                break
    return None
