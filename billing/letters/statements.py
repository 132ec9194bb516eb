"""A run's notices. Their rows are fixed when it is issued, and workers set them in type afterwards."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from typing import Any

from django.db.models import Case, Count, F, Max, Min, Sum, TextField, Value, When

from accounts.models import Participant
from billing.letters.readers import Readers
from billing.models import ApprovedClaim, Run, Statement
from billing.queries.accounts import overdue
from billing.queries.balances import ZERO
from billing.queries.lines import RATE_IMPACT, billed_lines
from records import notices
from records.models import Notice
from rulebook.charges import RESERVE_CHARGES
from rulebook.periods import manila_date

Side = Statement.Side
# WeasyPrint keeps a whole document in memory, so a long statement is laid out in parts.
LINES_IN_A_PART = 500
_KINDS = {Side.MEMBER: "member_statement", Side.CLAIMANT: "claimant_statement"}
_PERMISSIONS = {Side.MEMBER: "billing.view_charges", Side.CLAIMANT: "billing.view_receipts"}
_TITLES = {Side.MEMBER: "charges", Side.CLAIMANT: "amounts billed"}


@dataclass(frozen=True)
class BroughtForward:
    members: Mapping[int, Decimal]
    claimants: Mapping[int, Decimal]


def issue_all(
    run: Run, billed: Mapping[tuple[int, int], tuple[int, Decimal]], balances: BroughtForward, at: datetime
) -> None:
    """One for each party with a line or a balance: members first, then claimants, each by code.

    A revised statement goes only to those with a line in it.
    """
    claimants = dict(
        ApprovedClaim.objects.filter(pk__in={claim for _, claim in billed}).values_list("pk", "claimant")
    )
    forward = {Side.MEMBER: balances.members, Side.CLAIMANT: balances.claimants}
    counts: dict[tuple[Side, int], int] = {}
    if run.kind != Run.Kind.REVISED:
        counts = {(side, party): 0 for side in Side for party in forward[side]}
    totals: dict[tuple[Side, int], Decimal] = defaultdict(lambda: ZERO)
    for (member, claim), (count, total) in billed.items():
        for key in ((Side.MEMBER, member), (Side.CLAIMANT, claimants[claim])):
            counts[key] = counts.get(key, 0) + count
            totals[key] += total
    parties = list(Participant.objects.filter(pk__in={party for _, party in counts}))
    heads = [(side, party) for side in Side for party in parties if (side, party.pk) in counts]
    statement_of = f"{run.get_kind_display()} statement of {{}} for {run.billing_period.label}"
    readers = Readers()
    late = overdue((party for party, owed in balances.members.items() if owed > 0), manila_date(at))
    issued = notices.issue_composed(
        [
            Notice(
                kind=_KINDS[side],
                title=statement_of.format(_TITLES[side]),
                recipient_code=party.code,
                permission=readers.permission(party.pk, _PERMISSIONS[side]),
            )
            for side, party in heads
        ],
        run,
        at=at,
    )
    Statement.objects.bulk_create(
        Statement(
            run=run,
            party=party,
            side=side,
            notice=notice,
            party_name=party.name,
            party_address=party.address,
            brought_forward_php=forward[side].get(party.pk, ZERO),
            overdue_php=late.get(party.pk, ZERO) if side == Side.MEMBER else None,
            total_php=totals[side, party.pk],
            line_count=counts[side, party.pk],
        )
        for (side, party), notice in zip(heads, issued, strict=True)
    )


def _head(notice: Notice) -> tuple[Statement, dict[str, Any]]:
    statement = Statement.objects.select_related("run", "party").get(notice=notice)
    as_addressed = Participant(
        code=statement.party.code, name=statement.party_name, address=statement.party_address
    )
    return statement, {"statement": statement, "run": statement.run, "recipient": as_addressed}


def _in_parts(head: dict[str, Any], lines: list[Any]) -> Iterator[dict[str, Any]]:
    starts = range(0, max(len(lines), 1), LINES_IN_A_PART)
    for part, start in enumerate(starts, 1):
        yield head | {"lines": lines[start : start + LINES_IN_A_PART], "part": part, "parts": len(starts)}


@notices.composer(_KINDS[Side.MEMBER])
def _member_statement(notice: Notice) -> Iterator[dict[str, Any]]:
    statement, head = _head(notice)
    return _in_parts(head, list(billed_lines(statement.run.lines.filter(member=statement.party_id))))


def _paid_by(member: str) -> Case:
    """Under causer pays a generator's amount follows its metered output, which a rival must not learn."""
    return Case(
        When(claim__category__in=RESERVE_CHARGES, then=Value("All payers")),
        When(instalment__payer__share__generated_mwh__gt=0, then=Value("Generators, under a draft circular")),
        default=F(member),
        output_field=TextField(),
    )


@notices.composer(_KINDS[Side.CLAIMANT])
def _claimant_statement(notice: Notice) -> Iterator[dict[str, Any]]:
    """A member's customers are added together, because a claimant has no need of their names."""
    statement, head = _head(notice)
    claims = ApprovedClaim.objects.filter(claimant=statement.party_id).in_bulk()
    groups = (
        statement.run.lines.filter(claim__in=claims)
        .values(
            "claim",
            "due_date",
            schedule=F("instalment__schedule"),
            members_then=_paid_by("instalment__payer__share__members_then"),
            billed_to=_paid_by("member__code"),
            payments=F("instalment__payer__payments"),
            number=F("instalment__number"),
        )
        .annotate(
            customers=Count("pk"), total=Sum("amount_php"), lowest=Min(RATE_IMPACT), highest=Max(RATE_IMPACT)
        )
        .order_by("claim", "schedule", "members_then", "billed_to", "payments", "number")
    )
    return _in_parts(head, [group | {"claim": claims[group["claim"]]} for group in groups])
