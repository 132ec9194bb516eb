"""Revised data never changes a decided claim. It flags the claim until someone answers."""

from datetime import date, datetime
from typing import Any

from django.db import transaction
from django.db.models import Q
from django.dispatch import Signal, receiver

from accounts.models import User
from claims.models import OPEN_STATES, Claim, Decision
from claims.models.revisions import RevisionFlag
from claims.operations.door import lock
from claims.queries import revised_claims
from claims.queries.revised_claims import CHECK_JOB, DECIDED_STATES
from claims.queries.revisions import may_be_revised, revision_since, signed_figures
from claims.signals import decided
from market.models import DataImport, Unit
from market.queries.effects import Effect
from market.queries.touched_days import touched_spans
from market.signals import data_imported, data_withdrawn, import_opened, rules_changed, withdrawal_proposed
from records import audit, jobs
from records.models import AuditEntry, Job
from records.refusal import Refusal, stated
from rulebook import wording

Ending = RevisionFlag.Ending


@receiver([data_imported, data_withdrawn])
def _on_data_changed(signal: Signal, data_import: DataImport, **_: Any) -> None:
    spans = [[first.isoformat(), last.isoformat()] for first, last in touched_spans(data_import)]
    units = any("units" in layouts for layouts in data_import.files.values_list("layouts", flat=True))
    cause = f"{data_import} {'was withdrawn' if signal is data_withdrawn else 'came in'}."
    if spans or units:
        _check_later(cause=cause, import_id=data_import.pk, spans=spans, units=units)


@receiver(rules_changed, sender=Unit)
def _on_unit_edited(**_: Any) -> None:
    _check_later(cause="The unit register was changed.", units=True)


@receiver(decided)
def _on_decided(decision: Decision, **_: Any) -> None:
    """An import may have come in, and been checked, while the approver was deciding."""
    if may_be_revised(decision.assessment):
        _check_later(cause="Data changed as the decision was made.", claim_id=decision.claim_id)


def _check_later(**payload: object) -> None:
    if Claim.objects.filter(state__in=(*DECIDED_STATES, *OPEN_STATES)).exists():
        jobs.enqueue(CHECK_JOB, **payload)


@receiver(import_opened)
def _on_import_opened(data_import: DataImport, by: User, **_: Any) -> list[Effect]:
    return list(revised_claims.flagged_by(data_import, by))


@receiver(withdrawal_proposed)
def _on_withdrawal_proposed(data_import: DataImport, by: User, **_: Any) -> list[Effect]:
    return list(revised_claims.worked_out_on(data_import, by))


@jobs.handler(CHECK_JOB)
def _check_touched(job: Job, at: datetime) -> None:
    # A recommended claim may be in the middle of its decision, which taking its lock waits for.
    claims = Claim.objects.filter(Q(state__in=DECIDED_STATES) | Q(recommendation__isnull=False))
    # In this order, a company's claims of one period share one pass of the engine.
    touched = claims.filter(_touched_by(job)).order_by("period", "claimant", "pk")
    for claim_id in touched.values_list("pk", flat=True):
        _check(claim_id, job, at)


def _touched_by(job: Job) -> Q:
    if "claim_id" in job.payload:
        return Q(pk=job.payload["claim_id"])
    spans = job.payload.get("spans", [])
    touched = revised_claims.claims_on((date.fromisoformat(a), date.fromisoformat(b)) for a, b in spans)
    return touched | revised_claims.claims_on_other_units() if job.payload["units"] else touched


@transaction.atomic
def _check(claim_id: int, job: Job, at: datetime) -> None:
    claim = Claim.objects.select_for_update(no_key=True).get(pk=claim_id)
    if claim.state not in DECIDED_STATES:
        return
    assert claim.decision
    revision = revision_since(claim.decision.assessment)
    if revision is None:
        if _end(claim, Ending.UNDONE, "", by=None, at=at):
            audit.record("claim.revision_undone", claim, by=None, at=at, summary=job.payload["cause"])
        return
    last = claim.revision_flags.filter(decision=claim.decision).last()
    if last and last.fingerprint == revision.fingerprint and last.ending in ("", Ending.STANDS):
        return
    _end(claim, Ending.REPLACED, "", by=None, at=at)
    # The data just read includes changes whose own checks are still to come.
    causes = [
        each.payload
        for each in revised_claims.unfinished_checks().order_by("pk")
        if each == job or Claim.objects.filter(_touched_by(each), pk=claim.pk).exists()
    ]
    flag = claim.revision_flags.create(
        decision=claim.decision,
        cause=" ".join(dict.fromkeys(each["cause"] for each in causes)),
        raised_at=at,
        intervals=revision.intervals,
        change_mwh=revision.change_mwh,
        change_php=revision.change_php,
        fingerprint=revision.fingerprint,
    )
    flag.imports.set({each["import_id"] for each in causes if "import_id" in each})
    audit.record("claim.data_revised", claim, by=None, at=at, summary=f"{flag.cause} {_difference(flag)}")


@transaction.atomic
def let_decision_stand(*, claim_id: int, flag_id: int, reason: str, by: User, at: datetime) -> RevisionFlag:
    """`flag_id` is the flag that the approver saw. A different revision later raises a new one."""
    claim, reason = lock(claim_id, by, "claims.reopen_claim"), stated(reason)
    flag = claim.revision_flags.filter(pk=flag_id).first()
    if flag and (flag.ending, flag.reason) == (Ending.STANDS, reason):
        return flag
    if flag is None or flag.ending:
        message = "That flag was answered, or the data changed again, while you were writing. Check it again."
        raise Refusal("revision_changed", message)
    _end(claim, Ending.STANDS, reason, by=by, at=at)
    audit.record("claim.decision_stands", claim, by=by, at=at, summary=_difference(flag), reason=reason)
    flag.refresh_from_db()
    return flag


@receiver(audit.recorded, sender=Claim)
def _on_claim_entry(entry: AuditEntry, subject: Claim, **_: Any) -> None:
    if entry.action == "claim.reopened":
        _end(subject, Ending.REOPENED, entry.details.get("reason", ""), by=entry.actor, at=entry.at)


def _end(claim: Claim, ending: Ending, reason: str, *, by: User | None, at: datetime) -> bool:
    waiting = claim.revision_flags.filter(ending="")
    return bool(waiting.update(ending=ending, reason=reason, ended_by=by, ended_at=at))


def _difference(flag: RevisionFlag) -> str:
    energy, money = signed_figures(flag.change_mwh, flag.change_php)
    return (
        f"The data differs from the decision's in {wording.counted(flag.intervals, 'interval')}: "
        f"{energy}, and {money} at the costs admitted."
    )
