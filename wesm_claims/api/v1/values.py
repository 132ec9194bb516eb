"""How figures, dates and text travel. Money and energy are strings, so that no float ever holds them."""

import re
from datetime import date, datetime
from decimal import Decimal
from typing import Annotated, Any, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    Strict,
    StringConstraints,
    WithJsonSchema,
)
from pydantic_core import PydanticCustomError

from rulebook import wording
from rulebook.periods import MANILA


class Sent(BaseModel):
    """What a caller sends. A misspelt field is an error, and not a silent default."""

    model_config = ConfigDict(extra="forbid")


class Shown(BaseModel):
    """What the API answers with. It holds the fields that it names, and never more."""

    model_config = ConfigDict(from_attributes=True)

    @classmethod
    def of(cls, record: object, /, **given: Any) -> Self:
        """Each field that is not given is the record's attribute of that name."""
        return cls(**{name: getattr(record, name) for name in cls.model_fields if name not in given}, **given)


def _string(pattern: str, example: str, **more: str) -> WithJsonSchema:
    return WithJsonSchema({"type": "string", "pattern": f"^{pattern}$", "examples": [example], **more})


def _matching(pattern: str, example: str, what: str, convert: Any = str) -> BeforeValidator:
    def check(value: object) -> object:
        if not (isinstance(value, str) and re.fullmatch(pattern, value)):
            raise PydanticCustomError("format", f'Send a string such as "{example}": {what}.')
        return convert(value)

    return BeforeValidator(check)


def _storable(text: str) -> str:
    if re.search("[\0\ud800-\udfff]", text):
        raise PydanticCustomError("text", "Text cannot hold a NUL character or half of a surrogate pair.")
    return text


def at_most(characters: int) -> StringConstraints:
    return StringConstraints(max_length=characters, strip_whitespace=True)


def _interval(text: str) -> datetime:
    return datetime.fromisoformat(text).astimezone(MANILA).replace(tzinfo=None)


# In. The limits are those of the pages' fields.

_PESOS = (r"[0-9]{1,12}(\.[0-9]{1,2})?", "1234.50")
_FIGURE = (r"[0-9]{1,9}(\.[0-9]{1,6})?", "9500.125")
_MONTH = "20[0-9]{2}-(0[1-9]|1[0-2])"
_DATE = f"{_MONTH}-(0[1-9]|[12][0-9]|3[01])"
_PERIOD, _DAY = (_MONTH, "2026-06"), (_DATE, "2026-07-31")
_INTERVAL = (rf"{_DATE}T([01][0-9]|2[0-3]):[0-5][05]:00(Z|\+08:00)", "2026-06-25T10:05:00+08:00")

SentPesos = Annotated[
    Decimal,
    _matching(*_PESOS, "not negative, with up to 12 digits and 2 decimals", Decimal),
    _string(*_PESOS),
]
SentFigure = Annotated[
    Decimal,
    _matching(*_FIGURE, "not negative, with up to 9 digits and 6 decimals", Decimal),
    _string(*_FIGURE),
]
SentDay = Annotated[date, _matching(*_DAY, "a day from 2000 to 2099"), _string(*_DAY)]
SentInterval = Annotated[
    datetime, _matching(*_INTERVAL, "the end of a five-minute interval", _interval), _string(*_INTERVAL)
]
Period = Annotated[str, _matching(*_PERIOD, "a billing period's year and month"), _string(*_PERIOD)]
TypedId = Annotated[int, Field(ge=1, le=2**53 - 1)]  # In a query or a form, where all is text.
Id = Annotated[int, Field(ge=1, le=2**53 - 1, strict=True)]
STORABLE = AfterValidator(_storable)
Code = Annotated[str, at_most(100), STORABLE]
Phrase = Annotated[str, at_most(200), STORABLE]
Prose = Annotated[str, at_most(10_000), STORABLE]


class Reason(Sent):
    reason: Prose


# Out. Nothing is rounded on the way.


def _digits(decimals: int) -> PlainSerializer:
    return PlainSerializer(lambda figure: wording.exact(figure, at_least=decimals).replace(",", ""), str)


def _in_manila(instant: datetime) -> datetime:
    """An interval's name has no zone, and is Manila time already."""
    return instant.astimezone(MANILA) if instant.tzinfo else instant.replace(tzinfo=MANILA)


Pesos = Annotated[Decimal, Strict(), _digits(2), _string(r"-?[0-9]+\.[0-9]{2}", "1234.50")]
Figure = Annotated[Decimal, Strict(), _digits(0), _string(r"-?[0-9]+(\.[0-9]+)?", "9500.125")]
Instant = Annotated[datetime, AfterValidator(_in_manila)]
