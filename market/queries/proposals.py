"""A change to the rules, checked and worked out but not made. Previews and operations share it."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from functools import reduce
from typing import Any

from django.db.models import QuerySet

from accounts.models import User
from market.models import Issuance, StatementIssue
from market.parameter_words import in_words, plain, span
from market.queries.basis import Basis, current_basis
from market.signals import rules_proposed
from records.refusal import Refusal, stated
from rulebook import wording
from rulebook.calendar import DayRuling
from rulebook.parameters import ISSUANCE_PARAMETERS, PARAMETERS, WESM_RULES_DATE, Version
from rulebook.periods import BillingPeriod, manila_date

YEARS_AHEAD = 10
_DAYS_NAMED = 10
_ISSUANCE_CLAUSE = "BSM 10.1.1(d)"


@dataclass(frozen=True)
class Proposal:
    summary: str
    before: Basis
    after: Basis
    versions: Sequence[Version] = ()

    @property
    def fingerprint(self) -> str:
        """Differs once the form, or the rules beneath it, are no longer those that were previewed."""
        stated_change = [self.summary, self.before.as_data(), self.after.as_data()]
        return hashlib.sha256(json.dumps(stated_change).encode()).hexdigest()


@dataclass(frozen=True)
class Affected:
    name: str
    detail: str
    link: str
    old_date: date
    new_date: date

    @property
    def shift(self) -> str:
        days = (self.new_date - self.old_date).days
        return f"{wording.counted(abs(days), 'day')} {'later' if days > 0 else 'sooner'}" if days else ""


@dataclass(frozen=True)
class Consequence:
    """One kind of thing that a proposal would do. `lines` may be fewer than `count`, or withheld."""

    heading: str
    note: str
    count: int
    lines: Sequence[Affected]
    harmful: bool = False

    @property
    def unlisted(self) -> int:
        return self.count - len(self.lines)


def consequences(proposal: Proposal, *, by: User, at: datetime) -> list[Consequence]:
    """What the layers above say would follow."""
    answers: Any = rules_proposed.send(Proposal, proposal=proposal, by=by, at=at)
    return [consequence for _, answer in answers for consequence in answer or ()]


def standing_issuances() -> QuerySet[Issuance]:
    return Issuance.objects.filter(superseded_by=None, withdrawn=False)


def for_day(*, day: date, working: bool, reason: str, at: datetime) -> Proposal:
    return for_days(rulings=[DayRuling(day, working, reason.strip())], at=at)


def for_days(*, rulings: Sequence[DayRuling], at: datetime) -> Proposal:
    """Several dates as one change, so that a deadline moves once and people are told once."""
    before = current_basis()
    for ruling in rulings:
        check_ruling(ruling, at)
    if set(rulings) <= set(before.rules.calendar.rulings):
        raise _nothing_changed()
    named = [ruling_in_words(ruling) for ruling in rulings[:_DAYS_NAMED]]
    if more := len(rulings) - len(named):
        named.append(f"The calendar shows {wording.counted(more, 'more changed day')}.")
    return Proposal(" ".join(named), before, reduce(Basis.with_ruling, rulings, before))


def check_ruling(ruling: DayRuling, at: datetime) -> None:
    _check_dates(at, ruling.date)
    stated(ruling.reason)


def ruling_in_words(ruling: DayRuling) -> str:
    day, verdict = ruling.date, "a" if ruling.working else "not a"
    return _sentence(f"{day:%A} {wording.day(day)} is {verdict} working day: {ruling.reason}")


def for_statements(
    *, period: BillingPeriod, preliminary_date: date | None, final_date: date | None, at: datetime
) -> Proposal:
    if any(day and not period.end_date < day <= manila_date(at) for day in (preliminary_date, final_date)):
        ended = wording.day(period.end_date)
        raise Refusal(
            "statement_date", f"Give a day after the period's end, {ended}, and no later than today."
        )
    if preliminary_date and final_date and final_date < preliminary_date:
        raise Refusal("statement_order", "The final statement cannot come before the preliminary one.")
    recorded = StatementIssue.objects.filter(period=str(period)).first() or StatementIssue()
    dates = {
        "preliminary": (recorded.preliminary_date, preliminary_date),
        "final": (recorded.final_date, final_date),
    }
    sentences = [
        f"The {which} statement for {period.label} "
        + (f"was issued on {wording.day(new)}" if new else "has not been issued")
        + (f" (it was recorded as {wording.day(old)})." if old else ".")
        for which, (old, new) in dates.items()
        if old != new
    ]
    if not sentences:
        raise _nothing_changed()
    before = current_basis()
    return Proposal(" ".join(sentences), before, before.with_final_date(period, final_date))


def for_parameter(
    *, name: str, value: str, effective_date: date, until_date: date | None, source: str, at: datetime
) -> Proposal:
    _check_dates(at, effective_date, until_date)
    typed = Version(name, value, effective_date, stated(source, "the source"), until_date)
    version = Version(name, plain(name, value), effective_date, typed.clause, until_date)
    before = current_basis()
    if [each for each in before.rules.parameters.changes if each.name == name][-1:] == [version]:
        raise _nothing_changed()
    old = before.rules.on(effective_date).versions.get(name)
    instead = f", instead of “{in_words(name, old.value)}”" if old and not old.prevails else ""
    summary = (
        f"{PARAMETERS[name].title}: “{in_words(name, value)}” {span(effective_date, until_date)}{instead} "
        f"({version.clause})."
    )
    return Proposal(summary, before, before.with_versions(version), [version])


def for_issuance(
    *,
    reference: str,
    subject: str,
    effective_date: date,
    until_date: date | None,
    replaces: Mapping[str, str],
    corrects_id: int | None,
    at: datetime,
) -> Proposal:
    _check_dates(at, effective_date, until_date)
    reference = stated(reference, "the issuance's reference")
    if not replaces or not set(replaces) <= set(ISSUANCE_PARAMETERS):
        message = "An issuance replaces one or more of the fuels, documents, decision period and SG formula."
        raise Refusal("issuance_contents", message, _ISSUANCE_CLAUSE)
    old = _standing(corrects_id) if corrects_id else None
    if standing_issuances().filter(reference__iexact=reference).exclude(pk=corrects_id or 0).exists():
        raise Refusal("issuance_entered", f"{reference} is already entered. Open it to correct it.")
    versions = [
        Version(name, plain(name, replaces[name]), effective_date, reference, until_date, prevails=True)
        for name in ISSUANCE_PARAMETERS
        if name in replaces
    ]
    replaced = _versions_of(old) if old else []
    if old and versions == replaced and subject.strip() == old.subject:
        raise _nothing_changed()
    terms = " ".join(
        f"{PARAMETERS[each.name].title}: {in_words(each.name, each.value)}." for each in versions
    )
    verb = "is corrected, and applies" if old else "applies"
    summary = f"{reference} {verb} to trading days {span(effective_date, until_date)}. {terms}"
    before = current_basis()
    return Proposal(summary, before, before.with_versions(*versions, without=replaced), versions)


def for_withdrawal(*, issuance_id: int, reason: str) -> Proposal:
    issuance, before = _standing(issuance_id), current_basis()
    summary = _sentence(f"{issuance} is withdrawn, for all its dates: {stated(reason)}")
    return Proposal(summary, before, before.with_versions(without=_versions_of(issuance)))


def _standing(issuance_id: int) -> Issuance:
    issuance = standing_issuances().filter(pk=issuance_id).first()
    if issuance is None:
        raise Refusal("issuance_superseded", "This issuance has since been corrected or withdrawn.")
    return issuance


def _versions_of(issuance: Issuance) -> list[Version]:
    return [change.as_version() for change in issuance.changes.order_by("pk")]


def _check_dates(at: datetime, first_date: date, last_date: date | None = None) -> None:
    """A mistyped year would otherwise be kept for ever."""
    latest = date(manila_date(at).year + YEARS_AHEAD, 12, 31)
    if not all(WESM_RULES_DATE <= day <= latest for day in (first_date, last_date or first_date)):
        raise Refusal("date_out_of_range", f"Check the year: give a date {span(WESM_RULES_DATE, latest)}.")
    if last_date and last_date < first_date:
        raise Refusal("dates_reversed", "It ends before it takes effect. Check its two dates.")


def _nothing_changed() -> Refusal:
    return Refusal("nothing_changed", "That is already on record, so there is nothing to change.")


def _sentence(text: str) -> str:
    return text if text.endswith(".") else f"{text}."
