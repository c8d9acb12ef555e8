"""The base class of the tables of a case, shared validators, and the wording of their errors."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar

from pydantic import BaseModel, ConfigDict, PlainValidator, ValidationError, model_validator
from pydantic_core import ErrorDetails, core_schema

from .. import limits
from ..errors import InputError
from ..text.units import COORDINATE, Kind, Quantity, is_number
from ..text.wording import shown, suggestion

PYTHON_MARKER = "<from Python: "
_ERRORS_SHOWN = 8
Pairs = tuple[tuple[float, float], ...]


class Refusal(ValueError):
    """A validation error at `key`, which is relative to the table or value being validated."""

    def __init__(self, key: str | int, message: str) -> None:
        super().__init__(message)
        self.key = key


@contextmanager
def below(key: str | int) -> Iterator[None]:
    """Prefix `key` to the key of any ValueError raised in the block."""
    try:
        yield
    except ValueError as error:
        inner = f".{error.key}" if isinstance(error, Refusal) else ""
        raise Refusal(f"{key}{inner}", str(error)) from None


class Table(BaseModel):
    """A table of a case file."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    # Advice for keys that users often write in this table by mistake.
    misplaced: ClassVar[Mapping[str, str]] = {}

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        if not isinstance(given, Mapping):
            return given
        for key, value in given.items():
            if key not in cls.model_fields:
                cure = cls.misplaced.get(key) or suggestion(key, cls.model_fields)
                raise Refusal(shown(key).strip('"'), f"unknown key. {cure}")
            if isinstance(value, str) and value.startswith(PYTHON_MARKER):
                raise Refusal(
                    key,
                    "this was a Python object, which a case file cannot hold. "
                    "Run the script that built the case, or write a value here.",
                )
        given = {key: value for key, value in given.items() if value is not None}
        for key, field in cls.model_fields.items():
            if field.is_required() and key not in given:
                raise Refusal(key, f"is missing. Add {cls._example(key)}.")
        return given

    @classmethod
    def _example(cls, key: str) -> str:
        if examples := cls.model_fields[key].examples:
            return f"it, as in {examples[0]}"
        try:
            kind = cls.kind(key)
        except LookupError:
            return "it"
        value = shown(kind.example) if kind.customary else kind.example
        return f"it, as in {key} = {value}"

    @classmethod
    def kind(cls, key: str) -> Kind:
        """The kind of quantity that `key` holds. Raises LookupError if it is not a quantity."""
        for note in cls.model_fields[key].metadata:
            if isinstance(note, Kind | Varying):
                return note if isinstance(note, Kind) else note.kind
        raise LookupError(key)

    def entries(self) -> dict[str, Any]:
        """The keys and values that describe this table in a file."""
        return {key: value for key, value in self if value is not None and value != ()}

    def refuse(self, keys: Iterable[str], reason: str) -> None:
        """Raise a Refusal if any of `keys` was given. `reason` says why it has no effect."""
        for key in keys:
            if key in self.model_fields_set:
                raise Refusal(key, f"has no effect {reason}. Remove it.")

    def require(self, keys: Iterable[str], reason: str) -> None:
        for key in keys:
            if key not in self.model_fields_set:
                raise Refusal(key, f"is needed {reason}. Add {self._example(key)}.")

    def default(self, **values: Any) -> None:
        """Fill in omitted keys whose defaults depend on other keys. Call only during validation."""
        self.__dict__.update({k: v for k, v in values.items() if self.__dict__[k] is None})


def as_list(value: Any) -> Any:
    """Convert a tuple or an array to a list, and return anything else unchanged."""
    if type(value).__name__ == "ndarray":
        return value.tolist()
    is_pint_array = hasattr(value, "units") and getattr(value, "ndim", 0) > 0
    return list(value) if isinstance(value, tuple) or is_pint_array else value


def pairs(rows: Any, across: Kind, kind: Kind) -> Pairs:
    """Validate a list of [argument, value] rows. The arguments must increase."""
    example = f'["{across.example}", "{kind.example}"]'
    if not 1 <= len(rows) <= limits.MAX_TABLE_ROWS:
        raise ValueError(
            f"has {len(rows):,} rows. Give from 1 to {limits.MAX_TABLE_ROWS:,}, such as {example}."
        )
    table: list[tuple[Quantity, Quantity]] = []
    for index, row in enumerate(map(as_list, rows)):
        with below(index):
            if not isinstance(row, list) or len(row) != 2:
                raise ValueError(f"{shown(row)} is not a pair. Write [{example}, ...].")
            table.append((across.parse(row[0]), kind.parse(row[1])))
            if index and table[-1][0] <= table[-2][0]:
                raise ValueError(
                    f"{shown(table[-1][0].written)} does not come after "
                    f"{shown(table[-2][0].written)}. Put the rows in rising order; "
                    "for a jump, use two rows a little apart."
                )
    return tuple(table)


@dataclass(frozen=True)
class Varying:
    """Annotates a key that takes a constant, pairs against `across`, or a Python function."""

    kind: Kind
    across: Kind | None = None
    validator: Callable[..., Any] | None = None  # for a key that takes further forms

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> core_schema.CoreSchema:
        return core_schema.with_info_plain_validator_function(self.validator or self.validate)

    def validate(
        self, value: Any, info: core_schema.ValidationInfo
    ) -> float | Pairs | Callable[..., Any]:
        if callable(value):
            return value
        if self.across and isinstance(rows := as_list(value), list):
            return pairs(rows, self.across, self.kind)
        return self.kind.parse(value, info.field_name)


def _point(value: Any) -> tuple[float, ...]:
    value = as_list(value)
    coordinates = value if isinstance(value, list) else [value]
    if not 1 <= len(coordinates) <= 3:
        raise ValueError('give one length for each dimension, as in at = ["50 mm", "50 mm"].')
    if all(map(is_number, coordinates)) and not isinstance(coordinates[0], Quantity):
        line = ", ".join(map(COORDINATE.with_unit, coordinates))
        raise ValueError(f"{shown(value)} has no unit. Write at = [{line}], or the unit you mean.")
    return tuple(COORDINATE.parse(coordinate) for coordinate in coordinates)


def name(value: Any) -> str:
    """Validate the name of a material, face or probe. A physical group's number is also a name."""
    is_whole = is_number(value) and abs(value) < 2**63 and value % 1 == 0
    text = str(int(value)) if is_whole else value
    if not isinstance(text, str) or not text.strip() or not text.isprintable() or len(text) > 200:
        raise ValueError(f"{shown(value)} is not a name. Write one short line of text in quotes.")
    return text


Point = Annotated[tuple[float, ...], PlainValidator(_point)]
Name = Annotated[str, PlainValidator(name)]

_EXPECTED = {
    "model_type": "a table of keys",
    "dict_type": "a table of keys",
    "tuple_type": "a list. Write the name of each table in double brackets, as in [[{key}]]",
    "bool_type": "true or false, without quotes",
    "string_unicode": "valid Unicode text",
    "string_type": "text in quotes",
}


def _explained(error: ErrorDetails) -> str:
    path, context, given = (
        [str(part) for part in error["loc"]],
        error.get("ctx", {}),
        error["input"],
    )
    if isinstance(cause := context.get("error"), Exception):
        path += [str(cause.key)] if isinstance(cause, Refusal) else []
        message = str(cause).strip()
    elif error["type"] == "literal_error":
        choices = context["expected"].replace(" or ", ", ").replace("'", "").split(", ")
        message = f"{shown(given)} is not known. {suggestion(given, choices)}"
    elif error["type"] in _EXPECTED:
        message = f"must be {_EXPECTED[error['type']].format(key='.'.join(path))}."
    elif error["type"] == "too_long":
        message = f"has too many entries. The limit is {context['max_length']:,}."
    else:
        message = f"{error['msg']}."
    return f"{'.'.join(path)}: {message}" if path else message


@contextmanager
def input_errors() -> Iterator[None]:
    """Turn validation failures into one InputError, with a line for each."""
    try:
        yield
    except ValidationError as failure:
        lines = list(dict.fromkeys(map(_explained, failure.errors(include_url=False))))
        more = [f"... and {len(lines) - _ERRORS_SHOWN} more."] if lines[_ERRORS_SHOWN:] else []
        raise InputError("\n".join(lines[:_ERRORS_SHOWN] + more)) from None
    except Refusal as problem:
        raise InputError(f"{problem.key}: {str(problem).strip()}") from None
