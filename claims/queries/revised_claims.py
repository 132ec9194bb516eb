"""The claims that an import bears on, and the decided ones that wait for an answer to revised data."""

from collections.abc import Iterable, Iterator

from django.db.models import Exists, OuterRef, Q, QuerySet
from django.urls import reverse

from accounts.models import User
from claims.models import OPEN_STATES, Claim, ClaimedRun, State
from claims.models.revisions import RevisionFlag
from claims.queries.revisions import register_as_input, signed_figures
from claims.runs import as_instant
from market.models import DataImport
from market.queries.effects import MOST_LISTED, Affected, Effect
from market.queries.touched_days import Span
from records.models import Job
from rulebook.periods import BillingPeriod, first_interval, last_interval

CHECK_JOB = "claims.check_revisions"
DECIDED_STATES = (State.APPROVED, State.DISAPPROVED)


def claims_on(spans: Iterable[Span]) -> Q:
    """The claims that have an interval on one of those days."""
    periods, overlaps = Q(pk__in=[]), Q(pk__in=[])
    for first, last in spans:
        periods |= Q(period__range=[str(BillingPeriod.containing(day)) for day in (first, last)])
        overlaps |= Q(
            last_interval__gte=as_instant(first_interval(first)),
            first_interval__lte=as_instant(last_interval(last)),
        )
    return periods & Q(Exists(ClaimedRun.objects.filter(overlaps, claim=OuterRef("pk"))))


def claims_on_other_units() -> Q:
    """The claims decided on a fuel or system that the register no longer gives, or flagged as that may be."""
    differs = Q(decision__isnull=False) & ~Q(
        decision__assessment__inputs__units__contained_by=register_as_input()
    )
    return differs | Q(pk__in=RevisionFlag.objects.filter(ending="").values("claim"))


def unfinished_checks() -> QuerySet[Job]:
    return Job.objects.filter(kind=CHECK_JOB, state__in=(Job.State.QUEUED, Job.State.RUNNING))


def flags_seen_by(user: User) -> QuerySet[RevisionFlag]:
    """A flag is for staff only."""
    claims = Claim.objects.visible_to(user) if user.is_staff else Claim.objects.none()
    return RevisionFlag.objects.filter(claim__in=claims).select_related("claim__claimant", "decision")


def flagged_by(data_import: DataImport, by: User) -> Iterator[Effect]:
    checks = Job.objects.filter(
        pk__gt=data_import.job_id or 0, kind=CHECK_JOB, payload__import_id=data_import.pk
    )
    states = set(checks.values_list("state", flat=True))
    if states & {Job.State.QUEUED, Job.State.RUNNING}:
        yield Effect("Decided claims", "They are being checked against the data as it now is.", pending=True)
        return
    if Job.State.FAILED in states:
        note = "The check failed on our side. Open each decided claim of these days, and read its flags."
        yield Effect("Not every decided claim was checked", note)
    flags = RevisionFlag.objects.filter(imports=data_import)
    if count := flags.values("claim").distinct().count():
        newest = flags_seen_by(by).filter(imports=data_import).order_by("-claim", "-pk").distinct("claim")
        yield Effect(
            "Decided claims that it revised",
            "No decision has changed. Each claim is flagged until an approver reopens it or lets it stand.",
            count,
            [_flagged(flag) for flag in newest[:MOST_LISTED]],
            reverse("claims:revised") if by.has_perm("claims.view_claim") else "",
        )
    elif states == {Job.State.DONE}:
        yield Effect("Decided claims", "They were checked, and none needed a new flag.")


def worked_out_on(data_import: DataImport, by: User) -> Iterator[Effect]:
    used = [data_import.pk]
    groups = {
        (
            "Open claims worked out on it",
            "They are worked out again. If a figure changes, a recommendation lapses.",
        ): Q(state__in=OPEN_STATES, assessment__inputs__imports__contains=used),
        (
            "Decided claims worked out on it",
            "No decision changes. Each claim whose data then differs is flagged for an approver.",
        ): Q(state__in=DECIDED_STATES, decision__assessment__inputs__imports__contains=used),
    }
    for (heading, note), test in groups.items():
        if count := Claim.objects.filter(test).count():
            seen = Claim.objects.visible_to(by).filter(test).select_related("claimant").order_by("-pk")
            lines = [_line(claim, "", claim.get_state_display()) for claim in seen[:MOST_LISTED]]
            yield Effect(heading, note, count, lines)
    waiting = {"imports": data_import, "ending": ""}
    if count := RevisionFlag.objects.filter(**waiting).count():
        note = "They are checked again. A flag ends by itself if the data is then as it was decided on."
        lines = [_flagged(flag) for flag in flags_seen_by(by).filter(**waiting)[:MOST_LISTED]]
        yield Effect("Decided claims that it revised", note, count, lines)


def _flagged(flag: RevisionFlag) -> Affected:
    figures = ", ".join(signed_figures(flag.change_mwh, flag.change_php))
    return _line(flag.claim, figures, flag.get_ending_display() or "Waiting for an approver")


def _line(claim: Claim, figures: str, status: str) -> Affected:
    return Affected(
        str(claim),
        f"{claim.claimant}, {claim.kind.label.lower()}, {claim.billing_period.label}",
        figures,
        status,
        reverse("admin:claims_claim_change", args=[claim.pk]),
    )
