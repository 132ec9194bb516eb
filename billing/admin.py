from typing import Any

from django.contrib import admin
from django.core.paginator import Paginator
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.urls import URLPattern, path

from accounts.access import require, user_of
from accounts.pages import page
from accounts.queries import visible_notices
from billing.models import Allocation, Payer
from billing.queries import schedules as queries
from records import audit
from records.admin_bases import ReadOnlyAdmin
from records.downloads import csv_download
from records.templatetags.figures import period, pesos

_CSV_COLUMNS = (
    *("claimant", "category", "claim_period", "customer", "billed_to", "billing_period", "due_date"),
    *("instalment", "instalments", "amount_php"),
)


@admin.register(Allocation)
class AllocationAdmin(ReadOnlyAdmin):
    list_display = ["__str__", "claimant", "category", "amount", "billed", "standing"]
    search_fields = ["claim__reference", "claim__claimant__code", "claim__claimant__name"]
    ordering = ["-id"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Allocation]:
        return queries.visible_allocations(user_of(request)).order_by("-id")

    def claimant(self, allocation: Allocation) -> str:
        return str(allocation.claim.claimant)

    def category(self, allocation: Allocation) -> str:
        return allocation.claim.kind.label

    @admin.display(ordering="amount_php")
    def amount(self, allocation: Allocation) -> str:
        return pesos(allocation.amount_php)

    @admin.display(description="Billed in", ordering="schedule__first_period")
    def billed(self, allocation: Allocation) -> str:
        schedule = allocation.schedule
        ends = [schedule.first_period, schedule.last_period] if schedule else [None]
        return " to ".join(map(period, dict.fromkeys(ends)))

    def standing(self, allocation: Allocation) -> str:
        if allocation.schedule is None:
            return "Waiting for data" if allocation.waiting_for else "Being prepared"
        if allocation.billed_through:
            return "Billed" if allocation.billed_through >= allocation.schedule.last_period else "Running"
        return "Provisional" if allocation.schedule.provisional else "Final"

    def get_urls(self) -> list[URLPattern]:
        lines = path(
            "<int:object_id>/lines.csv", self.admin_site.admin_view(self.lines_view), name="schedule_lines"
        )
        return [lines, *super().get_urls()]

    def _allocation(self, request: HttpRequest, object_id: object) -> Allocation:
        require(user_of(request), "billing.view_allocation")
        allocation: Allocation | None = self.get_object(request, object_id)
        if allocation is None:
            raise Http404
        return allocation

    def change_view(
        self, request: HttpRequest, object_id: str, form_url: str = "", extra_context: Any = None
    ) -> HttpResponse:
        allocation = self._allocation(request, object_id)
        schedule = allocation.schedule
        payers = Payer.objects.filter(schedule=schedule).select_related("share__customer")
        issued = visible_notices(user_of(request)).filter(**audit.key_of(allocation)).order_by("-id")
        return page(
            request,
            "billing/schedule.html",
            title=str(allocation),
            allocation=allocation,
            schedule=schedule,
            periods=queries.by_period(queries.lines_of(schedule)) if schedule else [],
            queued_from=queries.queued_from(schedule) if schedule else None,
            payers=Paginator(payers.prefetch_related("instalments__billed_to"), 100).get_page(
                request.GET.get("page")
            ),
            notices=Paginator(issued, 100).get_page(request.GET.get("notices")),
        )

    def lines_view(self, request: HttpRequest, object_id: int) -> HttpResponseBase:
        allocation = self._allocation(request, object_id)
        if allocation.schedule is None:
            raise Http404
        claim = allocation.claim
        rows = (
            (
                *(claim.claimant.code, claim.category, claim.period, line.payer.share.customer.code),
                *(
                    line.billed_to.code,
                    line.period,
                    line.due_date,
                    line.number,
                    line.payer.payments,
                    line.amount_php,
                ),
            )
            for line in queries.lines_of(allocation.schedule)
        )
        return csv_download(f"{claim} schedule.csv", _CSV_COLUMNS, rows)
