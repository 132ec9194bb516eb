"""Lets a claim's page show its schedule, although claims know nothing of billing."""

from decimal import Decimal
from typing import Any

from django import template

from accounts.models import User
from accounts.queries import visible_notices
from billing.queries import schedules as queries
from billing.queries.outlook import approved_elsewhere
from claims.models import Claim
from records import audit

register = template.Library()


@register.inclusion_tag("billing/claim_schedules.html")
def claim_schedules(claim: Claim, user: User) -> dict[str, Any]:
    return {
        "user": user,
        "schedules": [
            {
                "allocation": allocation,
                "periods": queries.by_period(queries.lines_of(schedule)) if schedule else [],
                "queued_from": queries.queued_from(schedule) if schedule else None,
                "notice": visible_notices(user).filter(kind="receipts", **audit.key_of(allocation)).first(),
            }
            for allocation in queries.visible_allocations(user).filter(claim__filed=claim)
            for schedule in [allocation.schedule]
        ],
    }


@register.inclusion_tag("billing/before_approval.html")
def before_approval(claim: Claim) -> dict[str, Any]:
    return {"claim": claim, "elsewhere": approved_elsewhere(claim)}


@register.filter
def thousands(amount: Decimal) -> str:
    return f"{amount / 1000:,.0f}" if abs(amount) >= 10_000 else f"{amount / 1000:.1f}"


@register.filter
def unsigned(amount: Decimal) -> Decimal:
    """For a sentence whose words already say that it is a credit."""
    return abs(amount)
