"""Searching and exporting the audit trail, as one reader may see it."""

import codecs
import json
from collections.abc import Callable, Iterator
from datetime import date, datetime, time
from io import StringIO
from typing import Any

from django import forms
from django.db.models import BooleanField, ExpressionWrapper, Q, QuerySet, TextField
from django.db.models.functions import Cast

from records import chain
from records.csv_text import write_csv
from records.models import AuditEntry
from rulebook.periods import MANILA

Withholder = Callable[[Any], Q]
_withholders: list[Withholder] = []


def withholds(function: Withholder) -> Withholder:
    """Registers a function that says, for a user, which entries' details are not theirs to read."""
    _withholders.append(function)
    return function


def _withheld_from(user: object) -> Q:
    withheld = Q(pk=0)
    for each in _withholders:
        withheld |= each(user)
    return withheld


def entries_for(user: object) -> QuerySet[AuditEntry]:
    """Every entry, with `withheld` set on those whose details must not be shown."""
    return AuditEntry.objects.annotate(withheld=ExpressionWrapper(_withheld_from(user), BooleanField()))


def _day_field(label: str) -> forms.DateField:
    return forms.DateField(label=label, required=False, widget=forms.DateInput({"type": "date"}, "%Y-%m-%d"))


class SearchForm(forms.Form):
    q = forms.CharField(label="Words", required=False, max_length=200, widget=forms.SearchInput)
    who = forms.CharField(required=False, max_length=200)
    action = forms.CharField(required=False, widget=forms.Select)
    subject = forms.CharField(required=False, max_length=200)
    since = _day_field("From")
    until = _day_field("To")

    def offer_actions(self) -> None:
        actions = AuditEntry.objects.order_by("action").values_list("action", flat=True).distinct()
        offered = sorted({*actions, self.data.get("action", "")} - {""})
        self.fields["action"].widget.choices = [("", "Any"), *((each, each) for each in offered)]

    def clean(self) -> None:
        since, until = self.cleaned_data.get("since"), self.cleaned_data.get("until")
        if since and until and until < since:
            self.add_error("until", "Give a day that is not before the first.")

    @property
    def asked(self) -> dict[str, str]:
        return {name: str(value) for name, value in self.cleaned_data.items() if value}

    def found_for(self, user: object) -> QuerySet[AuditEntry]:
        asked, found = self.cleaned_data, entries_for(user).alias(said=Cast("details", TextField()))
        for word in asked["q"].split():
            # A search that looked into withheld details would give them away, a guess at a time.
            found = found.filter(
                Q(actor_name__icontains=word)
                | Q(action__icontains=word)
                | Q(subject_name__icontains=word)
                | Q(said__icontains=word) & ~_withheld_from(user)
            )
        conditions = {
            "actor_name__icontains": asked["who"],
            "action": asked["action"],
            "subject_name__icontains": asked["subject"],
            "at__gte": _on(asked["since"], time.min),
            "at__lte": _on(asked["until"], time.max),
        }
        return found.filter(**{lookup: value for lookup, value in conditions.items() if value})


def _on(day: date | None, moment: time) -> datetime | None:
    return datetime.combine(day, moment, MANILA) if day else None


def _exported(entries: QuerySet[AuditEntry], user: object, through: int) -> Iterator[list[chain.Line]]:
    """An entry whose details are withheld keeps their hash, so the chain can be checked all the same."""
    for batch in chain.lines(entries, through=through):
        among = AuditEntry.objects.filter(_withheld_from(user), pk__in=[line["entry"] for line in batch])
        withheld = set(map(str, among.values_list("pk", flat=True)))
        yield [line | {"salt": "", "details": ""} if line["entry"] in withheld else line for line in batch]


def as_json_lines(entries: QuerySet[AuditEntry], user: object, *, through: int) -> Iterator[bytes]:
    for batch in _exported(entries, user, through):
        yield "".join(f"{json.dumps(line)}\n" for line in batch).encode()


def as_csv(entries: QuerySet[AuditEntry], user: object, *, through: int) -> Iterator[bytes]:
    heading = _csv([])
    yield codecs.BOM_UTF8 + heading
    for batch in _exported(entries, user, through):
        yield _csv(batch).removeprefix(heading)


def _csv(lines: list[chain.Line]) -> bytes:
    write_csv(chain.COLUMNS, (list(line.values()) for line in lines), text := StringIO())
    return text.getvalue().encode()
