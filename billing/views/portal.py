"""What a customer and a claimant see of their own money."""

from django.core.exceptions import PermissionDenied
from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.views.decorators.http import require_safe

from accounts.access import user_of
from accounts.models import Participant
from accounts.pages import needs, page, paged, today_of
from accounts.queries import visible_notices
from billing.models import ApprovedClaim, Instalment, Payer, ReserveCost, Run
from billing.queries import accounts, outlook, schedules
from billing.queries.balances import open_lines, reconcile
from billing.views.books import account_page
from billing.views.outlook import queue_picture
from billing.views.payouts import payouts_with_advice
from billing.views.reserves import hour_of
from market.queries.rules import current_rules
from rulebook.periods import BillingPeriod


def _company(request: HttpRequest) -> Participant:
    if (company := user_of(request).participant) is None:
        raise PermissionDenied("This page is for a company's own users.")
    return company


def _payers(company: Participant) -> Q:
    """Shares of the company's own consumption, and those that it is billed for."""
    billed = Instalment.objects.filter(billed_to=company).values("payer")
    return Q(schedule__current_for__isnull=False) & (Q(share__customer=company) | Q(pk__in=billed))


@require_safe
@needs("billing.view_charges")
def charges(request: HttpRequest) -> HttpResponse:
    user, company, today = user_of(request), _company(request), today_of(request)
    coming, periods = schedules.charges_of(user), outlook.coming_periods(today)
    own_impact = outlook.combined_impacts(periods, company)
    impacts = own_impact[0].impacts if own_impact else [None] * len(periods)
    months = zip(outlook.expected_collections(periods, coming), impacts, strict=True)
    shares = Payer.objects.filter(_payers(company)).select_related(
        "share__customer", "share__allocation__claim__claimant"
    )
    return page(
        request,
        "billing/charges.html",
        title="Charges",
        ageing=accounts.ageing(today, company)[0],
        first_owed=next(
            ((due_date, amount) for (_, due_date), amount in accounts.owed_by_due_date(company).items()), None
        ),
        months=[(expected, impact) for expected, impact in months if expected.amount_php],
        through=Participant.objects.filter(pk__in=coming.exclude(billed_to=company).values("billed_to")),
        payers=paged(request, shares.order_by("-share__allocation", "pk"), 20),
        notices=visible_notices(user).filter(permission="billing.view_charges")[:5],
    )


@require_safe
@needs("billing.view_charges")
def own_account(request: HttpRequest) -> HttpResponse:
    return account_page(request, _company(request))


@require_safe
@needs("billing.view_charges")
def share(request: HttpRequest, share_id: int) -> HttpResponse:
    company = user_of(request).participant
    payers = Payer.objects.filter(_payers(company) if company else Q(schedule__current_for__isnull=False))
    payer = get_object_or_404(
        payers.select_related("share__customer", "share__allocation__claim__claimant"), share=share_id
    )
    lines = payer.instalments.select_related("billed_to")
    if company and payer.share.customer != company:
        lines = lines.filter(billed_to=company)
    # Whether a member has paid is its own business, not its customers'.
    open_now = open_lines().filter(instalment__payer=payer, **({"member": company} if company else {}))
    still_open = dict(open_now.values_list("instalment", "open_php"))  # type: ignore[misc]
    return page(
        request,
        "billing/share.html",
        title="How this share was found",
        payer=payer,
        share=payer.share,
        allocation=payer.share.allocation,
        begun_elsewhere=payer.share.allocation.claim.lines.filter(run__kind=Run.Kind.OPENING).exists(),
        lines=[(line, still_open.get(line.pk)) for line in lines],
        rules=current_rules().on(BillingPeriod.parse(payer.schedule.first_period).end_date),
        **_reserve_working(request, payer),
    )


def _reserve_working(request: HttpRequest, payer: Payer) -> dict[str, object]:
    cost = ReserveCost.objects.filter(allocation=payer.share.allocation_id).first()
    if cost is None:
        return {}
    parts = list(cost.parts.filter(payer=payer.share.customer).select_related("payer"))
    whole = sum(part.amount_php for part in parts)
    return {
        "cost": cost,
        "parts": parts,
        "whole_php": whole,
        "before_php": whole - payer.share.amount_php,
        **hour_of(request, cost, payer.share.customer.code),
    }


@require_safe
@needs("billing.view_receipts")
def receipts(request: HttpRequest) -> HttpResponse:
    company = _company(request)
    return page(
        request,
        "billing/receipts.html",
        title="Payments",
        standings=reconcile(ApprovedClaim.objects.filter(claimant=company).order_by("-pk")),
        payouts=paged(request, payouts_with_advice().filter(claimant=company), 12),
        **queue_picture(schedules.visible_allocations(user_of(request)), today_of(request)),
    )
