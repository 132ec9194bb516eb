"""What a company last stated for its units."""

from collections.abc import Collection

from claims.models import ClaimUnit, State


def last_claimed(
    claimant_ids: Collection[int], unit_names: Collection[str]
) -> dict[tuple[int, str], ClaimUnit]:
    """By claimant and unit, so that a unit's new owner never sees what the old one claimed."""
    stated = (
        ClaimUnit.objects.filter(claim__claimant__in=claimant_ids, unit__name__in=unit_names)
        .exclude(claim__state=State.DRAFT)
        .exclude(fuel_rate=0, vom_rate=0)
        .select_related("claim", "unit")
        .order_by("claim__claimant_id", "unit_id", "-claim__filed_at", "-claim_id")
        .distinct("claim__claimant_id", "unit_id")
    )
    return {(each.claim.claimant_id, each.unit.name): each for each in stated}
