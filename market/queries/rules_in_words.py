"""The parameters as the page of rules shows them."""

from dataclasses import dataclass
from datetime import date
from typing import Any

from market.models import Issuance
from market.parameter_words import grouped_names, in_words, lists_documents, span
from market.queries.proposals import standing_issuances
from market.queries.rules import current_rules
from rulebook.parameters import PARAMETERS, SHIPPED_VERSIONS, Parameter, Version


@dataclass(frozen=True)
class Value:
    version: Version

    @property
    def title(self) -> str:
        return PARAMETERS[self.version.name].title

    @property
    def words(self) -> str:
        return in_words(self.version.name, self.version.value)

    @property
    def lines(self) -> list[str]:
        return self.words.split("; ") if lists_documents(self.version.name) else [self.words]

    @property
    def dates(self) -> str:
        return span(self.version.effective_date, self.version.until_date)


@dataclass(frozen=True)
class Standing:
    parameter: Parameter[Any]
    value: Value | None
    coming: list[Value]
    others: list[Value]


def parameters_on(day: date) -> dict[str, list[Standing]]:
    """By group: each value in force, those still to come, and the rest, newest first."""
    book = current_rules().parameters
    in_force, versions = book.on(day).versions, (*SHIPPED_VERSIONS, *book.changes)

    def standing(name: str) -> Standing:
        now = in_force.get(name)
        rest = [each for each in versions if each.name == name and each is not now]
        rest.sort(key=lambda each: each.effective_date)
        coming = [
            each
            for each in rest
            if each.effective_date > day and book.on(each.effective_date).versions[name] is each
        ]
        others = [Value(each) for each in reversed(rest) if each not in coming]
        return Standing(PARAMETERS[name], Value(now) if now else None, list(map(Value, coming)), others)

    return {heading: list(map(standing, names)) for heading, names in grouped_names().items()}


def issuances_with_terms() -> list[tuple[Issuance, list[Value]]]:
    return [
        (issuance, [Value(change.as_version()) for change in reversed(issuance.changes.all())])
        for issuance in standing_issuances().prefetch_related("changes")
    ]
