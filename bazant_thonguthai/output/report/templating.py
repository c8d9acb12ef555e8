"""Fills the HTML templates of the reports on a run, a design and a batch."""

import zlib
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import jinja2

from ...runtime.environment import cache_folder
from ...text.us_units import UnitSystem, in_units
from ...text.wording import duration
from ..overview import bar_fate
from ..verdict.wording import limit_in_words
from . import figures


class _CompiledTemplates(jinja2.FileSystemBytecodeCache):
    """A template cache keyed also on this file and Jinja's version, which Jinja would ignore."""

    def __init__(self) -> None:
        edition = zlib.crc32(Path(__file__).read_bytes() + jinja2.__version__.encode())
        super().__init__(str(cache_folder()), f"template-{edition:x}-%s")

    def dump_bytecode(self, bucket: jinja2.bccache.Bucket) -> None:
        with suppress(OSError):  # a full cache folder must not prevent the report
            super().dump_bytecode(bucket)


def render(
    template: str, package: str | None, units: UnitSystem, names: Iterable[str], /, **values: Any
) -> str:
    """Render a template from `package`, or from this one. Text is escaped and put in `units`.

    The user's `names` are not converted, and neither is text that has passed the filter `e`.
    """
    kept = list(names)

    @jinja2.pass_context  # or Jinja would apply it to constants when it compiles a template
    def finalize(_: object, value: object) -> object:
        if type(value) is not str or value.startswith("data:"):  # markup, or a picture
            return value
        return in_units(value, units, kept)

    loaders = [jinja2.PackageLoader(name) for name in (package, __package__) if name]
    templates = jinja2.Environment(
        loader=jinja2.ChoiceLoader(loaders),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=finalize,
        bytecode_cache=_CompiledTemplates(),
    )
    templates.filters |= {
        "duration": duration,
        "fate": bar_fate,
        "in_words": limit_in_words,
        "place": figures.place,
        "share": figures.share,
    }
    return templates.get_template(template).render(**values)


def title_block(inputs: Mapping[str, str]) -> dict[str, str]:
    """Return the fields of the title block. `inputs` is the case, by dotted key."""
    return {
        key.title(): inputs.get(f"report.{key}", "") for key in ("project", "author", "revision")
    }
