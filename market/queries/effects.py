"""What an import, or its withdrawal, means for the records that are built on market data."""

from dataclasses import dataclass, field
from typing import Any

from django.dispatch import Signal

from accounts.models import User
from market.models import DataImport

MOST_LISTED = 20


@dataclass(frozen=True)
class Affected:
    name: str
    detail: str
    figures: str = ""
    status: str = ""
    link: str = ""


@dataclass(frozen=True)
class Effect:
    """`lines` are the first of `count`. A `pending` effect is one that a worker is still looking for."""

    heading: str
    note: str
    count: int = 0
    lines: list[Affected] = field(default_factory=list)
    link: str = ""
    pending: bool = False
    noun: str = "Claim"

    @property
    def unlisted(self) -> int:
        return self.count - len(self.lines)


def effects_of(question: Signal, data_import: DataImport, by: User) -> list[Effect]:
    answers: Any = question.send(DataImport, data_import=data_import, by=by)
    return [effect for _, effects in answers for effect in effects]
