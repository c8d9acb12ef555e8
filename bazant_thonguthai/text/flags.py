"""Rewrite command-line flags in error messages as the matching Python arguments."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from ..errors import Error


@contextmanager
def naming_arguments() -> Iterator[None]:
    try:
        yield
    except Error as error:
        text = re.sub(r"(?<= )--(resume|overwrite)\b", r"`\1=True`", str(error))
        error.args = (re.sub(r"(?<= )--out\b", "`out`", text), *error.args[1:])
        raise
