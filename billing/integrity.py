"""Checking the ledger against the records that it should mirror."""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal

from django.db.models import Count, F, Q, Sum

from accounts.models import Participant
from billing.models import (
    Account,
    Allocation,
    ApprovedClaim,
    Collection,
    Entry,
    Instalment,
    Line,
    Payment,
    Payout,
    PayoutLine,
    Posting,
    ReserveCost,
    Run,
    Share,
)
from billing.queries.balances import ZERO, open_lines, reconcile, sums
from billing.queries.reserves import charges_of
from market.queries.rules import current_rules
from rulebook import wording
from rulebook.charges import ChargeKind
from rulebook.periods import BillingPeriod

BookKey = tuple[str, int, int | None]


def billing_faults() -> Iterator[str]:
    for check in (_schedules, _must_run_parts, _reserve_costs, _runs, _queues, _entries, _books, _identities):
        yield from check()


def _schedules() -> Iterator[str]:
    shared = sums(Share.objects.all(), "allocation")
    scheduled = sums(Instalment.objects.filter(schedule__current_for__isnull=False), "schedule")
    for allocation in Allocation.objects.select_related("claim", "decision__supersedes"):
        figures = {allocation.amount_php}
        if allocation.decision:
            figures.add(allocation.decision.change_php)
        if allocation.schedule_id:
            figures |= {shared.get(allocation.pk), scheduled.get(allocation.schedule_id)}
        if len(figures) > 1:
            yield f"{allocation} does not add up to what was approved."


def _must_run_parts() -> Iterator[str]:
    pooled = Allocation.objects.filter(must_run_php__gt=0).annotate(
        borne=Sum("shares__must_run_php", default=0)
    )
    for allocation in pooled.exclude(borne=F("must_run_php")):
        yield f"The shares of the must-run part of {allocation.claim} do not add up to it."


def _reserve_costs() -> Iterator[str]:
    for cost in ReserveCost.objects.exclude(issued_at=None).select_related("corrects"):
        parts = list(cost.parts.select_related("payer"))
        if sum(part.amount_php for part in parts) != cost.amount_php:
            yield f"The parts of {cost} do not add up to its cost."
        shares = Share.objects.filter(allocation=cost.allocation_id)
        if charges_of(cost, parts) != dict(shares.values_list("customer__code", "amount_php")):
            yield f"What is charged for {cost} is not what its parts give."


def _runs() -> Iterator[str]:
    billed = sums(Line.objects.all(), "run")
    for run in Run.objects.exclude(issued_at=None):
        if billed.get(run.pk, ZERO) != run.total_php:
            yield f"The lines of {run.number} do not add up to its total."
    if wrong := Line.objects.exclude(amount_php=F("instalment__amount_php")).count():
        yield f"{wording.counted(wrong, 'billed line')} with an amount that is not its instalment's."
    if wrong := open_lines().filter(Q(open_php__lt=0) | Q(open_php__gt=F("amount_php"))).count():
        yield f"{wording.counted(wrong, 'billed line')} collected beyond what was billed."


def _queues() -> Iterator[str]:
    rules = current_rules()
    crowded = (
        Line.objects.filter(owed=True, amount_php__gt=0, run__kind=Run.Kind.FINAL)
        .exclude(claim__category__in=list(ChargeKind))
        .values_list(
            "claim__claimant__code", "claim__category", "run__period", "instalment__schedule__first_period"
        )
        .annotate(claims=Count("instalment__schedule", distinct=True))
    )
    starts: dict[tuple[str, str, str], list[str]] = defaultdict(list)
    for *queue, first_period, claims in crowded:
        starts[queue[0], queue[1], queue[2]] += [first_period] * claims
    for (claimant, category, period), firsts in starts.items():
        # Claims may overlap only if the later one started under the rule that allows it.
        if any(
            rules.on(BillingPeriod.parse(first).end_date).queue == "one_at_a_time"
            for first in sorted(firsts)[1:]
        ):
            yield f"Two {category} claims of {claimant} were billed in {period}."


def _entries() -> Iterator[str]:
    totals = Entry.objects.annotate(total=Sum("postings__amount_php"))
    for entry in totals.filter(Q(total__isnull=True) | ~Q(total=0)):
        yield f"Ledger entry {entry.pk} ({entry}) does not balance."


def _expected_books() -> dict[BookKey, Decimal]:
    """Every balance of the ledger, worked out again without it."""
    books: dict[BookKey, Decimal] = defaultdict(Decimal)
    claimants = dict(ApprovedClaim.objects.values_list("pk", "claimant"))

    def move(debit: BookKey, credit: BookKey, amount: Decimal) -> None:
        books[debit] += amount
        books[credit] -= amount

    def of_claim(account: Account, claim: int) -> BookKey:
        return (account, claimants[claim], claim)

    for claim, amount in sums(Allocation.objects.all(), "claim").items():
        move(of_claim(Account.UNBILLED, claim), of_claim(Account.UNCOLLECTED, claim), amount)
    for (member, claim), amount in sums(Line.objects.filter(owed=True), "member", "claim").items():
        move((Account.RECEIVABLE, member, claim), of_claim(Account.UNBILLED, claim), amount)
    for member, amount in sums(Payment.objects.filter(reversal=None), "member").items():
        move((Account.BANK, member, None), (Account.ON_ACCOUNT, member, None), amount)
    for (member, claim), amount in sums(Collection.objects.all(), "line__member", "line__claim").items():
        move((Account.ON_ACCOUNT, member, None), (Account.RECEIVABLE, member, claim), amount)
        move(of_claim(Account.UNCOLLECTED, claim), of_claim(Account.HELD, claim), amount)
    for claim, amount in sums(PayoutLine.objects.all(), "claim").items():
        books[of_claim(Account.HELD, claim)] += amount
    for claimant, amount in sums(Payout.objects.all(), "claimant").items():
        books[Account.BANK, claimant, None] -= amount
    return books


def _books() -> Iterator[str]:
    ledger, expected = sums(Posting.objects.all(), "account", "party", "claim"), _expected_books()
    for key in sorted(ledger.keys() | expected.keys(), key=str):
        found, wanted = ledger.get(key, ZERO), expected.get(key, ZERO)
        if found != wanted:
            account, party_id, claim_id = key
            claim = f" on {ApprovedClaim.objects.filter(pk=claim_id).first()}" if claim_id else ""
            party = Participant.objects.filter(pk=party_id).first()
            yield (
                f"The ledger has {wording.pesos(found)} in “{account}” for {party}{claim}, "
                f"but the records give {wording.pesos(wanted)}."
            )


def _identities() -> Iterator[str]:
    for each in reconcile(ApprovedClaim.objects.all()):
        if not (each.billing_agrees and each.cash_agrees):
            yield f"{each.claim} does not reconcile."
