from typing import Any

from django.contrib import admin
from django.db.models import F, QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.template.loader import render_to_string
from django.urls import URLPattern
from django.utils.html import format_html

from accounts.access import require, user_of
from claims.admin.workbench import action_urls, workbench
from claims.models import Claim
from records.admin_bases import ReadOnlyAdmin
from records.templatetags import figures


@admin.register(Claim)
class ClaimAdmin(ReadOnlyAdmin):
    list_display = ["number", "claimant", "billing_period", "category", "status", "claimed", "next_deadline"]
    list_filter = ["state", "category", "period"]
    search_fields = ["reference", "claimant__code", "claimant__name", "units__unit__name"]
    ordering: list[Any] = [F("next_due_date").asc(nulls_last=True), "-id"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Claim]:
        return (
            Claim.objects.visible_to(user_of(request))
            .select_related("claimant", "decision")
            .order_by(*self.ordering)
        )

    @admin.display(description="Claim", ordering="reference")
    def number(self, claim: Claim) -> str:
        return format_html('<span class="nowrap">{}</span>', claim)

    @admin.display(description="Period", ordering="period")
    def billing_period(self, claim: Claim) -> str:
        return claim.billing_period.label

    @admin.display(description="State", ordering="state")
    def status(self, claim: Claim) -> str:
        return render_to_string("claims/parts/state.html", {"claim": claim})

    @admin.display(ordering="claimed_php")
    def claimed(self, claim: Claim) -> str:
        return figures.pesos(claim.claimed_php)

    @admin.display(ordering="next_due_date")
    def next_deadline(self, claim: Claim) -> str:
        return render_to_string("claims/parts/next_deadline.html", {"claim": claim})

    def get_urls(self) -> list[URLPattern]:
        return [*action_urls(self.admin_site), *super().get_urls()]

    def change_view(
        self, request: HttpRequest, object_id: str, form_url: str = "", extra_context: Any = None
    ) -> HttpResponse:
        require(user_of(request), "claims.view_claim")
        claim = self.get_object(request, object_id)
        if claim is None:
            raise Http404
        return workbench(request, claim)
