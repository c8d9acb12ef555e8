"""Find, hash and copy the files that a case refers to, including files that they include."""

import filecmp
import hashlib
import html
import os
import re
import shutil
from collections.abc import Callable, Iterable
from functools import partial
from itertools import count, zip_longest
from pathlib import Path

from .. import limits
from ..errors import InputError
from ..text.decoding import beside, decode, encoding_of, error_handler

type _Content = tuple[Path, bytes | None]  # a file, and its new content if it is rewritten
type _Rename = Callable[[Path, str | None], str]  # (referenced file, its kind) to its new name

# How each kind of file refers to others. Comments and other strings are matched only to skip them.
_REFERENCES = {
    ".geo": re.compile(
        r"""//[^\r\n]*|/\*.*?(?:\*/|\Z)"""
        r"""|\b(?:Include|Merge)\s*(["'])(?P<name>[^\r\n]+?)\1|"[^"]*"|'[^']*'""",
        re.DOTALL,
    ),
    ".inp": re.compile(
        r"""\*\*[^\r\n]*|,\s*input[ \t]*=[ \t]*(")?(?P<name>(?(1)[^"\r\n]+|[^,\r\n]*[^,\s]))""",
        re.IGNORECASE,
    ),
    # The case file of a furnace test. Its own [[spalling.test]] files are unused, and not followed.
    ".toml": re.compile(r"""#[^\r\n]*|\b(?:file|mesh)\s*=\s*(["'])(?P<name>[^\r\n]+?)\1"""),
    ".xdmf": re.compile(
        r"""<!--.*?(?:-->|\Z)|(?:>\s*+|\bhref=(["']))(?P<name>[^<>\r\n]+?)(?(1)\1|:[^<>:]*+<)""",
        re.DOTALL,
    ),
}


def _rewritten(path: Path, kind: str | None, rename: _Rename) -> bytes | None:
    """The file's content with its references renamed; None if its kind has no references.

    The kind is the suffix, except that a file included by a script is itself a script.
    """
    kind = kind or path.suffix.lower()
    if kind not in _REFERENCES:
        return None
    data, is_xml = path.read_bytes(), kind == ".xdmf"
    encoding = encoding_of(data)

    def substitute(match: re.Match[str]) -> str:
        name = decode((match["name"] or "").encode(errors="surrogateescape"))
        name = html.unescape(name) if is_xml else name
        named = beside(path.parent, name)
        if not os.path.isfile(named) or (new := rename(named, None if is_xml else kind)) == name:
            return match[0]
        if is_xml:
            new = html.escape(new).encode("ascii", "xmlcharrefreplace").decode()
        start, end = (index - match.start() for index in match.span("name"))
        return match[0][:start] + new + match[0][end:]

    errors = error_handler(encoding)
    return _REFERENCES[kind].sub(substitute, data.decode(encoding, errors)).encode(encoding, errors)


def _facets_file(mesh: Path) -> Path | None:
    return mesh.with_stem(f"{mesh.stem}_facets") if mesh.suffix.lower() == ".xdmf" else None


def companions(mesh: Path) -> list[Path]:
    """The separate file that holds an XDMF mesh's facet tags, if there is one."""
    facets = _facets_file(mesh)
    return [facets] if facets and os.path.isfile(facets) else []


def with_attachments(paths: Iterable[Path]) -> set[Path]:
    """These files and all the files that they refer to, recursively."""
    found: set[Path] = set()

    def visit(path: Path, kind: str | None = None) -> str:
        if path.resolve() not in found and os.path.isfile(path):
            found.add(path.resolve())
            _rewritten(path, kind, visit)
            for companion in companions(path):
                visit(companion)
        return ""

    for path in paths:
        visit(path)
    return found


def _descend(path: Path, above: tuple[Path, ...], visited: int) -> tuple[Path, ...]:
    if path in above or visited > limits.MAX_INCLUDED_FILES:
        raise InputError(
            f"{path} includes itself, or is one of more than {limits.MAX_INCLUDED_FILES} included "
            "files. Put the geometry in fewer files."
        )
    return (*above, path)


def digest(path: Path) -> str:
    """A hash of the content of a file and of the files that it refers to, ignoring their names."""
    known: dict[Path, str] = {}

    def visit(path: Path, kind: str | None, above: tuple[Path, ...]) -> str:
        if (real := path.resolve()) not in known:
            chain = _descend(real, above, len(known) + len(above))
            text = _rewritten(path, kind, partial(visit, above=chain))
            with path.open("rb") as file:
                hashed = hashlib.sha256(text) if text else hashlib.file_digest(file, "sha256")
            for companion in companions(path):
                hashed.update(visit(companion, None, chain).encode())
            known[real] = hashed.hexdigest()
        return known[real]

    try:
        return visit(path, None, ())
    except OSError as error:
        raise InputError(f"{error.filename} cannot be read: {error.strerror}.") from None


class Copier:
    """Copies files into one folder, and never overwrites a different file of the same name."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.written: list[Path] = []
        self._names: dict[Path, str] = {}

    def copy(self, path: Path, kind: str | None = None, above: tuple[Path, ...] = ()) -> str:
        """Copy a file and the files that it refers to. Returns the name of the copy."""
        if (real := path.resolve()) not in self._names:
            chain = _descend(real, above, len(above))
            files = [
                (each, _rewritten(each, kind, partial(self.copy, above=chain)))
                for each in (path, *companions(path))
            ]
            self._names[real] = self._place(files)
        return self._names[real]

    def _place(self, files: list[_Content]) -> str:
        """Write the files under a free name.

        A mesh and its facets file get the same number, because the facets file is found by name.
        """
        self.folder.mkdir(parents=True, exist_ok=True)
        path = files[0][0]
        for number in count(1):
            first = self.folder / (
                path.name if number == 1 else f"{path.stem}-{number}{path.suffix}"
            )
            targets = list(filter(None, (first, _facets_file(first))))
            if all(
                _is_free_or_identical(target, file) for target, file in zip_longest(targets, files)
            ):
                break
        for target, (source, text) in zip(targets, files, strict=False):
            if not target.exists():
                unfinished = target.with_name(f".{target.name}.part")
                if text is None:
                    shutil.copyfile(source, unfinished)
                else:
                    unfinished.write_bytes(text)
                self.written.append(unfinished.replace(target))
        return first.name


def _is_free_or_identical(target: Path, file: _Content | None) -> bool:
    """Whether `target` does not exist, or already has this content."""
    if not os.path.lexists(target):
        return True
    if file is None or not target.is_file():
        return False
    source, text = file
    return target.read_bytes() == text if text else filecmp.cmp(source, target, shallow=False)
