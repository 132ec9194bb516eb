"""When an approved claim is billed, and to whom."""

from datetime import date

from django.shortcuts import get_object_or_404
from ninja import Query
from pydantic import Field

from billing.models import Allocation, Instalment
from billing.queries import schedules
from rulebook.categories import Category
from rulebook.charges import ChargeKind
from wesm_claims.api.scopes import Scope
from wesm_claims.api.v1.access import Caller, Rule
from wesm_claims.api.v1.paging import Page, Paging
from wesm_claims.api.v1.resource import Resource
from wesm_claims.api.v1.values import Code, Period, Pesos, Shown, TypedId

resource = Resource("Schedules")
_READING = Rule(Scope.READ_SCHEDULES, "billing.view_receipts")


class ScheduleVersion(Shown):
    version: int
    first_period: Period
    last_period: Period
    provisional: bool


class ScheduleSummary(Shown):
    id: int
    claim_id: int | None = Field(
        description="Null for a claim that was approved before this system, or a charge."
    )
    reference: str
    claimant: str
    category: Category | ChargeKind = Field(description="Or the kind of a charge that is not a claim.")
    approved_date: date
    amount_php: Pesos = Field(description="Below zero for a credit note.")
    corrects_id: int | None
    waiting_for: str = Field(description="Why it cannot be shared among customers yet.")
    billed_through: Period | None
    current: ScheduleVersion | None = Field(description="Null until it is shared.")


class PeriodDue(Shown):
    period: Period
    due_date: date
    customers: int
    amount_php: Pesos


class ScheduleDetail(ScheduleSummary):
    periods: list[PeriodDue]


class InstalmentShown(Shown):
    id: int
    reference: str
    claimant: str
    customer: str
    billed_to: str
    period: Period
    due_date: date
    number: int
    payments: int = Field(description="How many instalments the customer's share is paid in.")
    amount_php: Pesos


def _summarised(allocation: Allocation) -> dict[str, object]:
    claim = allocation.claim
    return {
        "claim_id": claim.filed_id,
        "reference": claim.reference,
        "claimant": claim.claimant.code,
        "category": claim.category,
        "billed_through": allocation.billed_through or None,
        "current": allocation.schedule,
    }


def _instalment(line: Instalment) -> InstalmentShown:
    share = line.payer.share
    return InstalmentShown.of(
        line,
        reference=share.allocation.claim.reference,
        claimant=share.allocation.claim.claimant.code,
        customer=share.customer.code,
        billed_to=line.billed_to.code,
        payments=line.payer.payments,
    )


class ScheduleFilters(Paging):
    claim_id: TypedId | None = None
    claimant: Code | None = None


@resource.get("/schedules", _READING)
def list_schedules(caller: Caller, asked: Query[ScheduleFilters]) -> Page[ScheduleSummary]:
    wanted = asked.given(claim_id="claim__filed", claimant="claim__claimant__code")
    found = schedules.visible_allocations(caller.user).filter(**wanted)
    return asked.of_records(found, lambda each: ScheduleSummary.of(each, **_summarised(each)))


@resource.get("/schedules/{int:schedule_id}", _READING)
def read_schedule(caller: Caller, schedule_id: int) -> ScheduleDetail:
    found = get_object_or_404(schedules.visible_allocations(caller.user), pk=schedule_id)
    periods = schedules.by_period(schedules.lines_of(found.schedule)) if found.schedule else []
    return ScheduleDetail.of(found, **_summarised(found), periods=periods)


class InstalmentFilters(Paging):
    period: Period | None = None


@resource.get(
    "/schedules/{int:schedule_id}/instalments", Rule(Scope.READ_SCHEDULES, "billing.view_allocation")
)
def list_instalments(
    caller: Caller, schedule_id: int, asked: Query[InstalmentFilters]
) -> Page[InstalmentShown]:
    """Who pays what, in the current version."""
    found = get_object_or_404(schedules.visible_allocations(caller.user), pk=schedule_id)
    lines = schedules.lines_of(found.schedule) if found.schedule else Instalment.objects.none()
    return asked.of_records(lines.filter(**asked.given(period="period")), _instalment)


@resource.get("/charges", Rule(Scope.READ_SCHEDULES, "billing.view_charges").for_companies())
def list_charges(caller: Caller, asked: Query[InstalmentFilters]) -> Page[InstalmentShown]:
    """The instalments yet to be billed to your company, or that arise from its own consumption."""
    return asked.of_records(
        schedules.charges_of(caller.user).filter(**asked.given(period="period")), _instalment
    )
