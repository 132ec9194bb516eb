"""The file from which an operator goes live: one row for each claim and customer."""

from collections.abc import Iterator
from datetime import datetime
from decimal import Decimal

import polars as pl
from django.db import transaction

from accounts.models import Participant, User
from billing.models import ApprovedClaim
from billing.operations.opening import OpeningClaim, OpeningShare, load_opening
from billing.queries.balances import Reconciliation, reconcile
from billing.queries.planning import Planner
from billing.uploads import rows_of
from market.files.codes import trim
from records import audit
from records.models import StoredFile
from records.refusal import Refusal
from rulebook import wording
from rulebook.categories import Category
from rulebook.instalments import payment_count
from rulebook.periods import BillingPeriod

_NAMED = 20
_OF_THE_CLAIM = ("claimant", "category", "period", "approved_date", "first_period")


def _claims_in(frame: pl.DataFrame) -> Iterator[OpeningClaim]:
    tidied = pl.Series("reference", [" ".join(trim(each).split()) for each in frame["reference"]])
    for (reference,), rows in frame.with_columns(tidied).group_by("reference", maintain_order=True):
        if not 0 < len(str(reference)) <= 60:
            raise Refusal("opening_claim", f"The reference “{reference}” must have 1 to 60 characters.")
        if rows.n_unique(_OF_THE_CLAIM) > 1:
            message = (
                f"The rows of {reference} disagree on its claimant, "
                "category, period, approval or first billing."
            )
            raise Refusal("opening_claim", message)
        if any(count % 1 for count in rows["payments"].drop_nulls()):
            raise Refusal("opening_claim", f"{reference} has a number of instalments that is not whole.")
        claimant, category, period, approved_date, first = rows.select(_OF_THE_CLAIM).row(0)
        shares = [
            OpeningShare(
                customer, round(share, 2), int(count) if count else None, round(collected or Decimal(), 2)
            )
            for customer, share, count, collected in rows.select(
                "customer", "share_php", "payments", "collected_php"
            ).rows()
        ]
        first_period = BillingPeriod.parse(first) if first else None
        yield OpeningClaim(
            str(reference),
            claimant,
            Category(category),
            BillingPeriod.parse(period),
            approved_date,
            first_period,
            shares,
        )


def _likely_twins(claims: list[OpeningClaim]) -> Iterator[str]:
    """Only a warning, because a supplementary claim looks the same."""
    for claim in claims:
        alike = {"claimant__code": claim.claimant, "category": claim.category, "period": str(claim.period)}
        if twin := ApprovedClaim.objects.filter(**alike).first():
            yield (
                f"{claim.reference} has the same claimant, category and period as {twin}, "
                "which is already here. If they are one claim, it would be billed twice."
            )


def _unexpected_instalments(claims: list[OpeningClaim]) -> Iterator[str]:
    """Only a warning, because what was billed before this system stands."""
    planner = Planner()
    for claim in claims:
        if not claim.first_period:
            continue
        rules = planner.rules.on(claim.first_period.end_date)
        odd = [
            each.customer
            for each in claim.shares
            for total in [planner.totals.of(each.customer, claim.first_period)]
            if not total.provisional and each.payments != payment_count(each.amount_php, total.mwh, rules)
        ]
        if odd:
            named = wording.some(odd, _NAMED)
            yield (
                f"{claim.reference}: on their consumption in {claim.first_period.label}, {named} would have "
                "another number of instalments (BSM 10.4.3). The file's number is what will be billed."
            )


@transaction.atomic
def load_opening_file(
    *, stored: StoredFile, billed_through: BillingPeriod, preview: bool, by: User, at: datetime
) -> tuple[list[Reconciliation], list[str]]:
    """How each claim then stands, and what to check. A preview does it all and takes it back."""
    rows = rows_of(stored, "opening")
    named = {*rows.frame["claimant"], *rows.frame["customer"]}
    new = sorted(named.difference(Participant.objects.filter(code__in=named).values_list("code", flat=True)))
    claims = list(_claims_in(rows.frame))
    notices = [*rows.notices, *_likely_twins(claims)]
    if new:
        notices.append(f"These codes are new, and will be registered: {', '.join(new)}.")
    run = load_opening(claims=claims, billed_through=billed_through, by=by, at=at)
    notices += _unexpected_instalments(claims)
    audit.record("opening_file.imported", stored, by=by, at=at, run=run.number)
    standings = reconcile(ApprovedClaim.objects.filter(reference__in=[each.reference for each in claims]))
    transaction.set_rollback(preview)
    return standings, notices
