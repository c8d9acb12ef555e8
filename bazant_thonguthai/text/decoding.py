"""Find and decode the user's text files."""

import codecs
import os
import re
from pathlib import Path

from ..errors import InputError
from .wording import shown

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SPREADSHEETS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_WESTERN = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
_FOREIGN_WORD = re.compile("[\udc80-\udcff]{3}")


def _absence(path: Path) -> str:
    return "is not a regular file" if os.path.exists(path) else "does not exist"


def is_path(text: str) -> bool:
    """Whether the text can be a path: it has no control character and no undecodable byte."""
    return not re.search("[\0-\x1f\x7f-\x9f\ud800-\udfff]", text)


def beside(folder: Path, name: str) -> Path:
    """The path of `name` in `folder`. Windows backslashes are accepted as separators."""
    return folder / (name if os.path.exists(folder / name) else name.replace("\\", "/"))


def existing_file(value: object) -> Path:
    """The absolute path of a regular file. Raises ValueError if there is no such file."""
    if not isinstance(value, str | Path) or not is_path(str(value)):
        raise ValueError(
            f"{shown(value)} is not the path of a file. Write it in quotes, with / between folders."
        )
    path = Path(os.path.expanduser(value)).absolute()
    if not os.path.isfile(path):
        raise ValueError(
            f"{path} {_absence(path)}. Check the path, which is relative to the case file."
        )
    return path


def encoding_of(data: bytes) -> str:
    """Detect the encoding from the first bytes. Legacy code pages give "utf-8": see `decode`."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:400:2].count(0), data[1:400:2].count(0)
    if max(even, odd) > len(data[:400]) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8"


def error_handler(encoding: str) -> str:
    """The codec error handler: UTF-8 keeps invalid bytes, and other encodings replace them."""
    return "surrogateescape" if encoding == "utf-8" else "replace"


def decode(data: bytes, encoding: str = "utf-8") -> str:
    """Decode text. Bytes that are not valid UTF-8 are read as Windows-1252.

    Code pages agree on digits and the degree sign, so a wrong guess can garble only a name.
    """
    text = data.decode(encoding, error_handler(encoding))
    return text.translate(_WESTERN) if encoding == "utf-8" else text


def read_text(path: Path, max_bytes: int, *, keep_names: bool = False) -> str:
    """The file's text, whatever its encoding, with \\n for line ends.

    With `keep_names`, refuse a file in which decoding would garble a word outside a comment.
    """
    if not os.path.isfile(path):
        raise InputError(f"{path} {_absence(path)}. Check the path.")
    try:
        if path.stat().st_size > max_bytes:
            raise InputError(
                f"{path} is larger than the limit of {max_bytes / 2**20:.3g} MiB. "
                "Check that it is the right file, or keep only the part that you need."
            )
        data = path.read_bytes()
    except OSError as error:
        raise InputError(
            f"{path} cannot be read: {error.strerror}. Check its permissions."
        ) from None
    encoding = encoding_of(data)
    text = decode(data, encoding)
    if data.startswith(_SPREADSHEETS) or text.rstrip("\0").count("\0") > len(text) / 20:
        raise InputError(
            f"{path} is not a text file. Save it as UTF-8 text, or as CSV if it is a spreadsheet."
        )
    if keep_names and encoding == "utf-8":
        for number, line in enumerate(data.splitlines(), 1):
            if _FOREIGN_WORD.search(line.partition(b"#")[0].decode(errors="surrogateescape")):
                raise InputError(
                    f"{path}, line {number} is in an unknown code page. Save as UTF-8."
                )
    return re.sub(r"\r{1,2}\n|\r", "\n", text.replace("\0", "").lstrip("\ufeff").rstrip("\x1a"))
