"""Keeping the table of unclaimed days in step with the data, the rules and the claims."""

from contextlib import suppress
from datetime import datetime
from enum import IntEnum
from typing import Any

from django.db import connection, transaction
from django.dispatch import receiver

from claims.models import Claim, Decision
from claims.models.entitlements import SurveyedPeriod, UnclaimedDay
from claims.queries.surveying import Survey, period_fingerprints
from claims.signals import decided
from market.signals import data_imported, rules_changed
from records import jobs
from records.models import Job
from rulebook.errors import NoRuleInForce
from rulebook.periods import BillingPeriod, manila_date

SURVEY_JOB = "claims.survey"


class _Lock(IntEnum):
    """Two, so that a filing waits for a survey's writing but not for its pass of the engine."""

    SURVEYING = 1
    WRITING = 2


@receiver([data_imported, rules_changed])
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
            _survey_period(period)
            SurveyedPeriod.objects.update_or_create(period=str(period), defaults={"fingerprint": fingerprint})


@transaction.atomic
def _survey_period(period: BillingPeriod) -> None:
    _take(_Lock.SURVEYING, period)
    days: list[UnclaimedDay] = []
    # Nothing can be claimed for a time before the rules were in force.
    with suppress(NoRuleInForce):
        survey = Survey(period)
        _take(_Lock.WRITING, period)
        days = survey.unclaimed_days()
    UnclaimedDay.objects.filter(period=str(period)).delete()
    UnclaimedDay.objects.bulk_create(days, batch_size=1000)


def follow_claim(claim: Claim) -> None:
    """Last in the transaction that takes or releases intervals, so the company sees the result at once."""
    _take(_Lock.WRITING, claim.billing_period)
    days = Survey(claim.billing_period, owner=claim.claimant.code).unclaimed_days()
    UnclaimedDay.objects.filter(period=claim.period, claimant=claim.claimant).delete()
    UnclaimedDay.objects.bulk_create(days, batch_size=1000)


def _take(lock: _Lock, period: BillingPeriod) -> None:
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_xact_lock(%s, %s)", [lock.value, period.year * 100 + period.month])
