"""The parameters and the calendar together: all that an operator can change."""

import json
from dataclasses import dataclass, field
from datetime import date
from typing import Any, Self

from rulebook.calendar import Calendar, DayRuling
from rulebook.errors import RuleError
from rulebook.parameters import ISSUANCE_PARAMETERS, ParameterBook, Parameters, Version

_PARAMETER_KEYS = {"name", "value", "effective_date", "clause", "until_date", "prevails"}
_CALENDAR_KEYS = {"date", "working", "reason"}


@dataclass(frozen=True)
class Rules:
    parameters: ParameterBook = field(default_factory=ParameterBook)
    calendar: Calendar = field(default_factory=Calendar)

    def on(self, day: date) -> Parameters:
        return self.parameters.on(day)

    def as_data(self) -> dict[str, list[dict[str, Any]]]:
        """The changes to the shipped rules, in the form of a parameters file."""
        return {
            "parameters": [_plain(version) for version in self.parameters.changes],
            "calendar": [_plain(ruling) for ruling in self.calendar.rulings],
        }

    @classmethod
    def from_data(cls, data: object) -> Self:
        sections = _checked(data, {"parameters", "calendar"}, "The file")
        versions = [
            Version(
                name=str(_needed(entry, "name")),
                value=_text(_needed(entry, "value")),
                effective_date=_date(entry, "effective_date"),
                clause=str(_needed(entry, "clause")),
                until_date=_date(entry, "until_date") if entry.get("until_date") else None,
                prevails="prevails" in entry and _flag(entry, "prevails"),
            )
            for entry in _entries(sections, "parameters", _PARAMETER_KEYS)
        ]
        for version in versions:
            if version.prevails and version.name not in ISSUANCE_PARAMETERS:
                raise RuleError(
                    f"An ERC issuance cannot replace {version.name}, "
                    f"only {', '.join(ISSUANCE_PARAMETERS)} (BSM 10.1.1(d))."
                )
        rulings = [
            DayRuling(_date(entry, "date"), _flag(entry, "working"), str(_needed(entry, "reason")))
            for entry in _entries(sections, "calendar", _CALENDAR_KEYS)
        ]
        return cls(ParameterBook(versions), Calendar(rulings))


def _plain(record: Version | DayRuling) -> dict[str, Any]:
    return {key: str(value) if isinstance(value, date) else value for key, value in vars(record).items()}


def _checked(value: object, keys: set[str], what: str) -> dict[str, Any]:
    if not isinstance(value, dict) or not value.keys() <= keys:
        raise RuleError(f"{what} must be an object with only these keys: {', '.join(sorted(keys))}.")
    return value


def _entries(sections: dict[str, Any], name: str, keys: set[str]) -> list[dict[str, Any]]:
    entries = sections.get(name, [])
    if not isinstance(entries, list):
        raise RuleError(f'"{name}" must be a list.')
    return [_checked(entry, keys, f'Entry {n} of "{name}"') for n, entry in enumerate(entries, 1)]


def _needed(entry: dict[str, Any], key: str) -> object:
    if entry.get(key) is None or not str(entry[key]).strip():
        raise RuleError(f'An entry lacks "{key}": {json.dumps(entry, default=str, ensure_ascii=False)}')
    return entry[key]


def _text(value: object) -> str:
    if isinstance(value, dict):
        raise RuleError('"value" must be a number, a text or a list of texts.')
    return ", ".join(map(str, value)) if isinstance(value, list) else str(value)


def _flag(entry: dict[str, Any], key: str) -> bool:
    value = _needed(entry, key)
    if not isinstance(value, bool):
        raise RuleError(f'"{key}" must be true or false, not {value!r}.')
    return value


def _date(entry: dict[str, Any], key: str) -> date:
    text = str(_needed(entry, key))
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise RuleError(f'"{key}" must be a date like 2026-07-02, not {text!r}.') from None
