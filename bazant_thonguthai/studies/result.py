"""The base class of a study's result, which offers text, HTML, a table and a plot."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..text.wording import aligned

if TYPE_CHECKING:
    import pandas
    from matplotlib.figure import Figure

type Record = dict[str, Any]  # a row of a table, by column
type Paragraph = str | Sequence[Sequence[str]]  # a sentence, or a table
type Progress = Callable[[str], object]  # receives each line of progress

WARNING = "Warning: "  # starts a line of progress that is also a warning of the result


def silence(line: str) -> None:
    """Discard a line of progress."""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class StudyResult(ABC):
    warnings: list[str]
    folder: Path | None = None

    def to_dataframe(self) -> pandas.DataFrame:
        """The study's main table."""
        import pandas

        return pandas.DataFrame(self._records())

    @abstractmethod
    def plot(self) -> Figure:
        """The study's main plot, which a notebook can show and `savefig` can save."""

    @abstractmethod
    def _records(self) -> list[Record]: ...

    @abstractmethod
    def _blocks(self) -> list[Paragraph]: ...

    def _text(self) -> str:
        return "\n".join(x if isinstance(x, str) else aligned(x) for x in self._blocks())

    def __repr__(self) -> str:
        return "\n".join([self._text(), *(WARNING + each for each in self.warnings)])

    def _repr_html_(self) -> str:
        def html(block: Paragraph) -> str:
            if isinstance(block, str):
                return f"<p>{escape(block)}</p>"
            rows = ("".join(f"<td>{escape(cell)}</td>" for cell in row) for row in block)
            return f"<table>{''.join(f'<tr>{row}</tr>' for row in rows)}</table>"

        return "".join(map(html, [*self._blocks(), *(WARNING + x for x in self.warnings)]))
