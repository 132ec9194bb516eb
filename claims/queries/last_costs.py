"""What a company last stated for its units."""

from collections.abc import Collection
from typing import Any

from django.db.models import OuterRef, Subquery

from claims.models import ClaimUnit, State
from market.models import Unit


def last_claimed(
    claimant_ids: Collection[int], unit_names: Collection[str]
) -> dict[tuple[int, str], ClaimUnit]:
    """By claimant and unit, so that a unit's new owner never sees what the old one claimed."""
    stated = ClaimUnit.objects.exclude(claim__state=State.DRAFT).exclude(fuel_rate=0, vom_rate=0)
    stated = stated.filter(claim__claimant__in=claimant_ids)
    newest_first = ("-claim__filed_at", "-claim_id")
    latest: Any
    if len(claimant_ids) == 1:
        # An index gives a company's claims newest first, so its older ones are never read.
        own = stated.filter(unit=OuterRef("pk")).order_by(*newest_first).values("pk")[:1]
        latest = Unit.objects.filter(name__in=unit_names).order_by().values(last=Subquery(own))
    else:
        pairs = ("claim__claimant_id", "unit_id")
        named = stated.filter(unit__name__in=unit_names)
        latest = named.order_by(*pairs, *newest_first).distinct(*pairs).values("pk")
    found = ClaimUnit.objects.filter(pk__in=latest).select_related("claim", "unit")
    return {(each.claim.claimant_id, each.unit.name): each for each in found}
