"""What a reviewer should look at twice. A flag is for staff only, and by itself it changes nothing."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from statistics import median

from django.db.models import Q, QuerySet, Window
from django.db.models.functions import RowNumber

from claims.models import Claim, ClaimUnit, DocumentVersion, State
from claims.models.expressions import bare_invoice_number
from claims.models.worksheet import CostItem
from claims.queries.own_quantities import disputes_of
from claims.queries.revisions import revision_since
from claims.queries.studies import at_coefficient_level, intervals_in_play
from rulebook import wording
from rulebook.worksheet import RATES

FAR_FROM_USUAL = Decimal("0.20")
EARLIER_CLAIMS = 6
_MOST_NAMED = 5


@dataclass(frozen=True)
class Flag:
    """`claims` are the others that it points to, and `look_at` is the query of the tab that shows more."""

    code: str
    title: str
    detail: str
    look_at: str = ""
    claims: list[Claim] = field(default_factory=list)


def flags_of(claim: Claim) -> list[Flag]:
    if claim.assessment is None:
        return []
    checks = (
        _above_computed,
        _incomplete,
        _revised,
        _penalty_prices,
        _unusual_rates,
        _repeated_files,
        _repeated_invoices,
    )
    disputes = [Flag("own_quantities", *words, "tab=quantities") for words in disputes_of(claim)]
    return [flag for check in checks for flag in check(claim)] + disputes


def _above_computed(claim: Claim) -> Iterator[Flag]:
    assert claim.assessment
    claimed, computed = claim.claimed_php or Decimal(), claim.assessment.amount_php
    if claimed > computed and claim.state != State.WAIVED:
        yield Flag(
            "above_computed",
            f"Claimed {wording.pesos(claimed - computed)} above what is computed",
            f"It claims {wording.pesos(claimed)}, and comes to {wording.pesos(computed)}.",
        )


def _incomplete(claim: Claim) -> Iterator[Flag]:
    assert claim.assessment
    if count := claim.assessment.incomplete_intervals:
        yield Flag(
            "incomplete",
            f"Data is incomplete for {wording.counted(count, 'interval')}",
            "They add nothing. Import what is missing, or exclude them, before any approval.",
            "tab=intervals&status=incomplete",
        )


def _revised(claim: Claim) -> Iterator[Flag]:
    since = claim.decision.assessment if claim.decision else claim.filed_assessment
    if claim.state == State.WAIVED or not since or not (revision := revision_since(since)):
        return
    energy, money = revision.change_mwh, revision.change_php
    effect = (
        f"the eligible energy by {'+' if energy > 0 else ''}{wording.exact(energy)} MWh "
        f"and the computed amount by {'+' if money > 0 else ''}{wording.pesos(money)}"
    )
    ending = (
        "The assessment follows the new data." if claim.is_open else "The decision stands unless reopened."
    )
    yield Flag(
        "revised",
        f"Market data was revised since {'the decision' if claim.decision else 'filing'}",
        f"It differs in {wording.counted(revision.intervals, 'interval')}. "
        f"At the costs {'admitted' if claim.decision else 'claimed'}, that changes {effect}. {ending}",
    )


def _penalty_prices(claim: Claim) -> Iterator[Flag]:
    found = at_coefficient_level(intervals_in_play(claim))
    if found.is_empty():
        return
    first = found.sort("interval", "resource").row(0, named=True)
    yield Flag(
        "penalty_price",
        f"The price is at the level of a violation coefficient in {wording.counted(len(found), 'interval')}",
        f"The first is {first['resource']} on {wording.stamp(first['interval'])}, at "
        f"{wording.pesos(first['price'])} per MWh. Under the draft circular a pricing re-run would replace "
        "such a price. Check it with a study, under Pricing re-runs.",
        "tab=intervals",
    )


def _other_claims(claim: Claim) -> QuerySet[Claim]:
    """Never a draft: the operator has not been shown it."""
    return Claim.objects.exclude(state=State.DRAFT).exclude(pk=claim.pk)


def _unusual_rates(claim: Claim) -> Iterator[Flag]:
    before = Q(period__lt=claim.period) | Q(period=claim.period, reference__lt=claim.reference)
    earlier = _other_claims(claim).filter(before).exclude(waiver=Claim.Waiver.WITHDRAWN)
    latest_first = Window(RowNumber(), partition_by="unit", order_by=["-claim__period", "-claim__reference"])
    history = (
        ClaimUnit.objects.filter(claim__in=earlier, unit__in=claim.units.values("unit"))
        .annotate(place=latest_first)
        .filter(place__lte=EARLIER_CLAIMS)
        .select_related("claim__claimant")
        .order_by("place")
    )
    by_unit = defaultdict(list)
    for each in history:
        by_unit[each.unit_id].append(each)
    for own in claim.units.select_related("unit"):
        for cost in RATES:
            stated = [each for each in by_unit[own.unit_id] if each.costs[cost]]
            if not stated or not (rate := own.costs[cost]):
                continue
            usual = median(each.costs[cost] for each in stated)
            if abs(rate - usual) > usual * FAR_FROM_USUAL:
                yield Flag(
                    "unusual_rate",
                    f"{own}: {cost.label} is {abs(rate / usual - 1):.0%} "
                    f"{'above' if rate > usual else 'below'} its earlier claims",
                    f"{wording.pesos(rate)} per MWh, against a median of {wording.pesos(usual)} "
                    f"in {wording.counted(len(stated), 'earlier claim')}.",
                    "tab=costs",
                    [each.claim for each in stated],
                )


def _sharing(pairs: Iterable[tuple[str, int]]) -> dict[str, list[Claim]]:
    """From pairs of a shared thing and a claim's id, the newest claims that have each thing."""
    ids = defaultdict(set)
    for shared, claim_id in pairs:
        ids[shared].add(claim_id)
    newest = {shared: sorted(found, reverse=True)[:_MOST_NAMED] for shared, found in ids.items()}
    claims = Claim.objects.select_related("claimant").in_bulk({pk for pks in newest.values() for pk in pks})
    return {shared: [claims[pk] for pk in pks] for shared, pks in newest.items()}


def _repeated_files(claim: Claim) -> Iterator[Flag]:
    versions = DocumentVersion.objects.filter(document__requirement__claim=claim).select_related("file")
    own = {version.file.sha256: version for version in versions.order_by("pk")}
    elsewhere = DocumentVersion.objects.filter(
        file__sha256__in=own, document__requirement__claim__in=_other_claims(claim)
    ).values_list("file__sha256", "document__requirement__claim")
    for checksum, others in sorted(_sharing(elsewhere).items()):
        yield Flag(
            "same_file",
            f"“{own[checksum].file.name}” is also in another claim",
            "The files are the same, byte for byte. Check that no cost is claimed twice.",
            f"tab=costs&scan={own[checksum].pk}",
            others,
        )


def _repeated_invoices(claim: Claim) -> Iterator[Flag]:
    items = CostItem.objects.annotate(bare=bare_invoice_number()).filter(bare__regex="[0-9]")
    own = dict(items.filter(claim_unit__claim=claim).values_list("bare", "invoice_number"))
    elsewhere = items.filter(bare__in=own, claim_unit__claim__in=_other_claims(claim))
    for number, others in sorted(_sharing(elsewhere.values_list("bare", "claim_unit__claim")).items()):
        yield Flag(
            "same_invoice",
            f"Invoice {own[number]} is also in another claim",
            "One invoice may cover several claims. Check that together they take no more than it billed.",
            "tab=costs",
            others,
        )
