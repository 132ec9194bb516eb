"""The claims as they stand, or as they stood at an instant, read once for every chart to share."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from functools import cached_property
from typing import Any

import polars as pl
from django.db.models import F, OuterRef, QuerySet, Subquery, Sum

from accounts.models import Participant, User
from billing.models import ApprovedClaim
from billing.models.approved import ApprovedClaims
from claims.models import OPEN_STATES, AssessedUnit, Assessment, Claim, Decision, Outcome, State
from claims.operations.door import AUDITED_AS
from claims.queries.clocks import dated_events
from claims.queries.entitlements import open_entitlements
from market.queries.basis import basis_as_of
from records.models import AuditEntry
from rulebook.periods import MANILA, manila_date
from rulebook.splitting import split_by_code
from wesm_claims.dashboards import money

PESOS = pl.Decimal(38, 2)
NO_REGION = "UNKNOWN"
_NOTHING = Decimal("0.00")

_CLAIM: dict[str, Any] = {
    "claim": pl.Int64,
    "reference": pl.String,
    "claimant": pl.Int64,
    "period": pl.String,
    "category": pl.String,
    "received_date": pl.Date,
    "filed_month": pl.String,
    "state": pl.String,
    "reviewer": pl.Int64,
    "due_date": pl.Date,
    "decided": pl.Boolean,
    "region": pl.String,
    "claimed": PESOS,
    "approved": PESOS,
}
_DECISION: dict[str, Any] = {
    "decision": pl.Int64,
    "claim": pl.Int64,
    "assessment": pl.Int64,
    "amount": PESOS,
    "outcome": pl.String,
    "decision_due_date": pl.Date,
    "decided_date": pl.Date,
    "after_recourse": pl.Boolean,
}
_ENTITLEMENT: dict[str, Any] = {
    "claimant": pl.Int64,
    "period": pl.String,
    "category": pl.String,
    "region": pl.String,
    "intervals": pl.Int64,
    "mwh": pl.Decimal(38, 6),
    "estimate": PESOS,
    "due_date": pl.Date,
    "provisional": pl.Boolean,
}
_APPROVED_CLAIM: dict[str, Any] = {
    "claim": pl.Int64,
    "filed": pl.Int64,
    "reference": pl.String,
    "claimant": pl.Int64,
    "period": pl.String,
    "category": pl.String,
}
_MONTHLY: dict[str, Any] = {"claim": pl.Int64, "month": pl.String, "amount": PESOS, "part": PESOS}
_DEBT: dict[str, Any] = {
    "member": pl.Int64,
    "due_date": pl.Date,
    "claimant": pl.Int64,
    "period": pl.String,
    "category": pl.String,
    "amount": PESOS,
}


@dataclass(frozen=True)
class Filters:
    first_period: str = ""
    last_period: str = ""
    category: str = ""
    region: str = ""
    claimant: int | None = None

    def apply(self, rows: pl.DataFrame) -> pl.DataFrame:
        return rows.filter(self.test())

    def test(self, *, by_region: bool = True) -> pl.Expr:
        tests = [
            (self.first_period, pl.col("period") >= self.first_period),
            (self.last_period, pl.col("period") <= self.last_period),
            (self.category, pl.col("category") == self.category),
            (by_region and self.region, pl.col("region") == self.region),
            (self.claimant, pl.col("claimant") == (self.claimant or 0)),
        ]
        return pl.all_horizontal(True, *(test for chosen, test in tests if chosen))

    def approved_claims(self) -> QuerySet[ApprovedClaim]:
        """Billing knows no regions, so that filter is not applied."""
        return self.claims_and_charges().claims()

    def claims_and_charges(self) -> ApprovedClaims:
        tests = {
            "period__gte": self.first_period,
            "period__lte": self.last_period,
            "category": self.category,
            "claimant": self.claimant,
        }
        return ApprovedClaim.objects.filter(**{name: chosen for name, chosen in tests.items() if chosen})


class Facts:
    """Each frame is read when a chart first asks for it. With `past`, nothing after `at` is known."""

    def __init__(self, *, at: datetime, filters: Filters | None = None, past: bool = False) -> None:
        self.at, self.today, self.filters, self.past = at, manila_date(at), filters or Filters(), past
        self._known_at = at if past else None

    def known_sums(self, slug: str) -> Any:
        """A chart's `Result.sums`, where they have been worked out before."""
        return None

    @cached_property
    def claims(self) -> pl.DataFrame:
        """A row for each filed claim and region. A claim's pesos add up exactly over its rows."""
        rows = pl.DataFrame(list(self._claim_rows()), schema=_CLAIM, orient="row")
        return self._named(self.filters.apply(rows)).with_columns(
            is_open=pl.col("state").is_in([state.value for state in OPEN_STATES]),
            age=(pl.lit(self.today) - pl.col("received_date")).dt.total_days(),
            days_overdue=(pl.lit(self.today) - pl.col("due_date")).dt.total_days(),
        )

    @cached_property
    def decisions(self) -> pl.DataFrame:
        """The rows of `claims`, once for each decision. One made before its clock started is on time."""
        return self.claims.join(self._decisions, on="claim").with_columns(
            on_time=(pl.col("decided_date") <= pl.col("decision_due_date")).fill_null(True),
            decided_month=pl.col("decided_date").dt.strftime("%Y-%m"),
        )

    @cached_property
    def entitlements(self) -> pl.DataFrame:
        assert not self.past, "What was unclaimed on an earlier day is not kept."
        rows = [
            (
                *(each.claimant.pk, str(each.period), each.category.value, each.region or NO_REGION),
                *(each.intervals, each.eligible_mwh, each.estimate_php),
                *(each.deadline.date, each.deadline.provisional),
            )
            for each in open_entitlements(at=self.at)
        ]
        return self._named(self.filters.apply(pl.DataFrame(rows, schema=_ENTITLEMENT, orient="row")))

    @cached_property
    def billed(self) -> pl.DataFrame:
        return self._of_approved_claims(money.billed(self.filters.approved_claims(), self._known_at))

    @cached_property
    def collected(self) -> pl.DataFrame:
        return self._of_approved_claims(money.collected(self.filters.approved_claims(), self._known_at))

    @cached_property
    def forecast(self) -> pl.DataFrame:
        rows = money.forecast(self.filters.approved_claims(), self.today, self._known_at)
        return self._of_approved_claims(rows)

    @cached_property
    def debts(self) -> pl.DataFrame:
        """What `owed` adds up, kept apart by all that can be filtered on. Charges count, as in the ageing."""
        rows = money.debts(self.filters.claims_and_charges(), self._known_at)
        return pl.DataFrame(rows, schema=_DEBT, orient="row")

    @cached_property
    def owed(self) -> pl.DataFrame:
        left = self.debts.group_by("member", "due_date").agg(pl.col("amount").sum())
        return self._named(
            left.filter(pl.col("amount") != 0).sort("member", "due_date"), "member"
        ).with_columns(days_overdue=(pl.lit(self.today) - pl.col("due_date")).dt.total_days())

    def _of_approved_claims(self, rows: money.Monthly) -> pl.DataFrame:
        return pl.DataFrame(rows, schema=_MONTHLY, orient="row").join(self._approved_claims, on="claim")

    @cached_property
    def _approved_claims(self) -> pl.DataFrame:
        claims = self.filters.approved_claims().values_list(
            "pk", "filed", "reference", "claimant", "period", "category"
        )
        return self._named(pl.DataFrame(list(claims), schema=_APPROVED_CLAIM, orient="row"))

    @cached_property
    def companies(self) -> dict[int, str]:
        return {pk: name or code for pk, name, code in Participant.objects.values_list("pk", "name", "code")}

    @cached_property
    def staff(self) -> dict[int, str]:
        return {user.pk: str(user) for user in User.objects.filter(participant=None)}

    def _named(self, rows: pl.DataFrame, party: str = "claimant") -> pl.DataFrame:
        names = pl.DataFrame(
            list(self.companies.items()), schema={party: pl.Int64, "company": pl.String}, orient="row"
        )
        return rows.join(names, on=party, how="left", maintain_order="left")

    @cached_property
    def _filed(self) -> QuerySet[Claim]:
        claims = Claim.objects.exclude(state=State.DRAFT)
        return claims.filter(filed_at__lte=self.at) if self.past else claims

    @cached_property
    def _decisions(self) -> pl.DataFrame:
        decisions = Decision.objects.filter(made_at__lte=self.at) if self.past else Decision.objects.all()
        stored = decisions.order_by("pk").values_list(
            "pk", "claim", "assessment", "amount_php", "outcome", "due_date", "made_at", "supersedes"
        )
        rows = [(*row, manila_date(made_at), earlier is not None) for *row, made_at, earlier in stored]
        return pl.DataFrame(rows, schema=_DECISION, orient="row").with_columns(
            approves=pl.col("outcome") == Outcome.APPROVE.value
        )

    def _claim_rows(self) -> Iterable[tuple[object, ...]]:
        claims = self._stored_claims()
        open_ids = [claim["pk"] for claim in claims if claim["state"] in OPEN_STATES]
        due_dates = self._due_dates(open_ids)
        standing = {
            claim_id: (assessment_id, amount)
            for claim_id, assessment_id, amount in self._decisions[
                "claim", "assessment", "amount"
            ].iter_rows()
        }
        weights = _region_weights()
        for claim in claims:
            pk = claim["pk"]
            claimed = _by_region(claim["claimed_php"] or _NOTHING, weights.get(claim["as_filed"]))
            assessment_id, amount = standing.get(pk, (0, _NOTHING))
            approved = _by_region(amount, weights.get(assessment_id)) if amount else {}
            common = (
                *(pk, claim["reference"], claim["claimant"], claim["period"], claim["category"]),
                *(claim["received_date"], f"{claim['filed_at'].astimezone(MANILA):%Y-%m}"),
                *(claim["state"], claim["reviewer"], due_dates.get(pk), pk in standing),
            )
            for region in sorted(claimed.keys() | approved.keys()):
                yield (*common, region, claimed.get(region, _NOTHING), approved.get(region, _NOTHING))

    def _stored_claims(self) -> list[dict[str, Any]]:
        as_filed: Any = F("filed_assessment")
        if self.past:
            # Reinstatement replaces the assessment as filed.
            earlier = Assessment.objects.filter(
                claim=OuterRef("pk"), pk__lte=OuterRef("filed_assessment"), made_at__lte=self.at
            )
            as_filed = Subquery(earlier.order_by("-pk").values("pk")[:1])
        claims: list[Any] = list(
            self._filed.order_by("pk").values(
                *("pk", "reference", "claimant", "period", "category", "received_date", "filed_at"),
                *("state", "reviewer", "claimed_php"),
                as_filed=as_filed,
            )
        )
        if self.past:
            states, reviewers = _replayed(self.at)
            for claim in claims:
                claim.update(state=states[claim["pk"]], reviewer=reviewers.get(claim["pk"]))
        return claims

    def _due_dates(self, open_ids: list[int]) -> dict[int, date]:
        rules = basis_as_of(self.at).rules
        events = dated_events(Claim.objects.filter(pk__in=open_ids), known_at=self._known_at)
        clocks = {pk: each.clock(self.at, rules) for pk, each in events.items()}
        return {pk: clock.decision.date for pk, clock in clocks.items() if clock.decision}


def _replayed(until: datetime) -> tuple[dict[int, str], dict[int, int | None]]:
    """Each claim's state and reviewer, from the audit trail."""
    states: dict[int, str] = {}
    reviewers: dict[int, int | None] = {}
    entries = AuditEntry.objects.filter(at__lte=until, action__in=[*AUDITED_AS.values(), "claim.assigned"])
    for claim_id, action, actor, state, assignee in entries.order_by("pk").values_list(
        "subject_id", "action", "actor", "details__target", "details__reviewer"
    ):
        if action == "claim.assigned":
            reviewers[claim_id] = assignee
            continue
        states[claim_id] = state
        if action == AUDITED_AS["take_up"]:
            reviewers[claim_id] = reviewers.get(claim_id) or actor
    return states, reviewers


def _region_weights() -> dict[int, dict[str, Decimal]]:
    """By assessment: its computed pesos in each region, or its intervals where it came to nothing."""
    pesos: dict[int, dict[str, Decimal]] = defaultdict(dict)
    intervals: dict[int, dict[str, Decimal]] = defaultdict(dict)
    sums = AssessedUnit.objects.order_by().values_list("assessment", "region")
    for assessment_id, region, amount, count in sums.annotate(Sum("amount_php"), Sum("intervals")):
        pesos[assessment_id][region or NO_REGION] = amount
        intervals[assessment_id][region or NO_REGION] = Decimal(count)
    return {pk: own if any(own.values()) else intervals[pk] for pk, own in pesos.items()}


def _by_region(amount: Decimal, weights: Mapping[str, Decimal] | None) -> dict[str, Decimal]:
    if not weights or len(weights) == 1 or not any(weights.values()):
        return {min(weights or [NO_REGION]): amount}
    return dict.fromkeys(weights, _NOTHING) | split_by_code(amount, weights)
