"""Values of a JSON document that know their place in it, so that a refusal can name it."""

import json
from collections import Counter
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any, Self

from rulebook.errors import RuleError

_LONGEST_NAME = 80


class _Repeats(dict[str, Any]):
    """An object that gives `key` twice, of which JSON readers silently keep the last."""

    key: str


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) == len(pairs):
        return found
    repeats = _Repeats(found)
    ((repeats.key, _),) = Counter(key for key, _ in pairs).most_common(1)
    return repeats


def quoted(value: object) -> str:
    if isinstance(value, dict | list):
        return "an object" if isinstance(value, dict) else "a list"
    if isinstance(value, float):
        return f"{value:.12g}".replace("nan", "NaN")
    text = repr(value) if isinstance(value, str) else json.dumps(value)
    return text if len(text) <= _LONGEST_NAME else f"{text[:_LONGEST_NAME]}…"


@dataclass(frozen=True, slots=True)
class Field:
    value: Any
    place: str = ""

    @classmethod
    def parse(cls, content: bytes) -> Self:
        """UTF-8, 16 or 32, with or without a mark."""
        try:
            return cls(json.loads(content, object_pairs_hook=_object, parse_int=float))
        except json.JSONDecodeError as error:
            fault = f"at line {error.lineno}, column {error.colno}: {error.msg.lower()}"
            raise RuleError(f"The study is not JSON {fault}.") from None
        except UnicodeDecodeError as error:
            raise RuleError(f"The study is not Unicode at byte {error.start}. Save it as UTF-8.") from None
        except RecursionError:
            raise RuleError("The study is nested too deeply to be one.") from None

    def fault(self, message: str) -> RuleError:
        return RuleError(f"{self.place or 'The study'}: {message}")

    def wrong(self, wanted: str) -> RuleError:
        found = "it is missing" if self.value is None else f"found {quoted(self.value)}"
        return self.fault(f"{found}. Give {wanted}.")

    @property
    def given(self) -> bool:
        return self.value is not None

    def __getitem__(self, key: str) -> "Field":
        return Field((self.value or {}).get(key), f"{self.place}.{key}" if self.place else key)

    def keys(self, *known: str, optional: bool = False) -> list[str]:
        """Checks that this is an object, with none but the `known` keys if any are given."""
        if optional and not self.given:
            return []
        if not isinstance(self.value, dict):
            raise self.wrong("an object in { }")
        if isinstance(self.value, _Repeats):
            raise self.fault(f"the key {quoted(self.value.key)} is a duplicate. Give it once.")
        for key in self.value if known else ():
            if key not in known:
                near = get_close_matches(key[:_LONGEST_NAME].lower(), known, 1)
                remedy = f"Did you mean {near[0]!r}?" if near else f"The keys are: {', '.join(known)}."
                raise self.fault(f"unknown key {quoted(key)}. {remedy}")
        return list(self.value)

    def items(self, most: int) -> list["Field"]:
        """None if it is not given."""
        if not self.given:
            return []
        if not isinstance(self.value, list):
            raise self.wrong("a list in [ ]")
        if len(self.value) > most:
            raise self.fault(f"there are {len(self.value):,}, and the most is {most:,}.")
        return [Field(each, f"{self.place}[{index}]") for index, each in enumerate(self.value)]

    def named(self, most: int, *known: str) -> dict[str, "Field"]:
        """A list of objects, each with a name of its own, which is then part of its place."""
        found: dict[str, Field] = {}
        for item in self.items(most):
            item.keys()
            name = item["name"].name()
            if name in found:
                raise item.fault(f"the name {name!r} is a duplicate of {found[name].place}.")
            found[name] = Field(item.value, f"{item.place} ({name})")
            found[name].keys("name", *known)
        return found

    def name(self, longest: int = _LONGEST_NAME) -> str:
        text = self.value
        if not (isinstance(text, str) and text.strip() and text.isprintable() and len(text) <= longest):
            raise self.wrong(f"a name in quotes, of 1 to {longest} printable characters")
        return text

    def number(self, lowest: float, highest: float) -> float:
        if not (isinstance(self.value, float) and lowest <= self.value <= highest):
            least, most = (f"{end:,f}".rstrip("0").rstrip(".") for end in (lowest, highest))
            raise self.wrong(f"a number from {least} to {most}")
        return self.value

    def optional_number(self, lowest: float, highest: float) -> float | None:
        return self.number(lowest, highest) if self.given else None
