"""Keeping the table of unclaimed days in step with the data, the rules and the claims."""

from contextlib import suppress
from datetime import datetime
from enum import IntEnum
from operator import itemgetter
from typing import Any

from django.db import connection, transaction
from django.dispatch import receiver
from psycopg.types.json import Jsonb

from claims.models import Claim, Decision
from claims.models.entitlements import SurveyedPeriod, UnclaimedDay
from claims.queries.surveying import Survey, fingerprint_of, period_fingerprints
from claims.signals import decided
from market.queries.rules import current_rules
from market.queries.stored_data import StoredData
from market.signals import data_imported, data_withdrawn, rules_changed
from records import jobs
from records.bulk import copy_rows
from records.models import Job
from rulebook.errors import NoRuleInForce
from rulebook.periods import BillingPeriod, manila_date

SURVEY_JOB = "claims.survey"


class _Lock(IntEnum):
    """Two, so that a filing waits for a survey's writing but not for its pass of the engine."""

    SURVEYING = 1
    WRITING = 2


@receiver([data_imported, data_withdrawn, rules_changed])
def _on_change(**_: Any) -> None:
    jobs.enqueue(SURVEY_JOB)


@receiver(decided)
def _on_decided(decision: Decision, **_: Any) -> None:
    """A decided claim no longer gives up an interval that revised data moved to another category."""
    claim = decision.claim
    others = UnclaimedDay.objects.filter(period=claim.period, unit__in=claim.units.values("unit"))
    if others.exclude(category=claim.category).exists():
        survey_later(claim)


def survey_later(claim: Claim) -> None:
    jobs.enqueue(SURVEY_JOB, period=claim.period)


@jobs.handler(SURVEY_JOB)
def _survey(job: Job, at: datetime) -> None:
    if "period" in job.payload:
        _survey_period(BillingPeriod.parse(job.payload["period"]))
    else:
        survey_changed_periods(at=at)


def survey_changed_periods(*, at: datetime) -> None:
    """One pass of the engine over the whole market, for each period whose inputs have changed."""
    surveyed = dict(SurveyedPeriod.objects.values_list("period", "fingerprint"))
    for period, fingerprint in period_fingerprints(manila_date(at)).items():
        if surveyed.get(str(period)) != fingerprint:
            _survey_period(period, only_if_changed=True)


@transaction.atomic
def _survey_period(period: BillingPeriod, *, only_if_changed: bool = False) -> None:
    _take(_Lock.SURVEYING, period)
    stored, book = StoredData(), current_rules().parameters
    # Of what this very pass reads: a withdrawal can bring back the inputs of an earlier one.
    seen = {"fingerprint": fingerprint_of(period, stored, book)}
    if only_if_changed and SurveyedPeriod.objects.filter(period=str(period), **seen).exists():
        return  # Another worker did it while this one waited.
    SurveyedPeriod.objects.update_or_create(period=str(period), defaults=seen)
    days: list[UnclaimedDay] = []
    # Nothing can be claimed for a time before the rules were in force.
    with suppress(NoRuleInForce):
        survey = Survey(period, stored=stored, book=book)
        _take(_Lock.WRITING, period)
        days = survey.unclaimed_days()
    UnclaimedDay.objects.filter(period=str(period)).delete()
    _insert(days)


def follow_claim(claim: Claim) -> None:
    """Last in the transaction that takes or releases intervals, so the company sees the result at once."""
    _take(_Lock.WRITING, claim.billing_period)
    days = Survey(claim.billing_period, owner=claim.claimant.code).unclaimed_days()
    UnclaimedDay.objects.filter(period=claim.period, claimant=claim.claimant).delete()
    _insert(days)


def _insert(days: list[UnclaimedDay]) -> None:
    """By COPY: a suspended month has 16,000 of them, and filings wait while they are written."""
    fields = [field for field in UnclaimedDay._meta.concrete_fields if not field.primary_key]
    names = [field.attname for field in fields]
    values = (vars(day) | {"floored": day.floored and Jsonb(day.floored)} for day in days)
    copy_rows(UnclaimedDay, names, map(itemgetter(*names), values))


def _take(lock: _Lock, period: BillingPeriod) -> None:
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_xact_lock(%s, %s)", [lock.value, period.year * 100 + period.month])
