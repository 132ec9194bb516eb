"""The staff's list of claims. It is our own page, since the admin's filters and actions need JavaScript."""

from typing import Any

from django.contrib import admin, messages
from django.core.paginator import Paginator
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import URLPattern

from accounts.access import require, user_of
from accounts.pages import attempt, page, submitted
from claims.admin.workbench import action_urls, workbench
from claims.forms.queue import AssignTicked, QueueFilter
from claims.models import Claim
from claims.operations.assigning import assign
from claims.queries import search
from claims.queries.queue import as_rows, tray_counts
from records.admin_bases import ReadOnlyAdmin
from records.arrival import arrived_at
from rulebook import wording
from rulebook.periods import manila_date


@admin.register(Claim)
class ClaimAdmin(ReadOnlyAdmin):
    def get_queryset(self, request: HttpRequest) -> QuerySet[Claim]:
        return Claim.objects.visible_to(user_of(request)).select_related("claimant", "decision", "reviewer")

    def get_urls(self) -> list[URLPattern]:
        return [*action_urls(self.admin_site), *super().get_urls()]

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        user, today = user_of(request), manila_date(arrived_at(request))
        require(user, "claims.assign_claim" if request.method == "POST" else "claims.view_claim")
        claims = Claim.objects.visible_to(user)
        assignment = AssignTicked(claims, **submitted(request))
        if attempt(assignment, lambda form: _assign(request, form)):
            return redirect(request.get_full_path())
        filters = QueueFilter(claims, request.GET)
        listed = filters.listed(user, today)
        shown: Any = Paginator(listed.values_list("pk", flat=True), self.list_per_page).get_page(
            request.GET.get("page")
        )
        # Only the page's own claims are joined to all that a line shows.
        rows = as_rows(claims).in_bulk(list(shown))
        shown.object_list = [rows[pk] for pk in shown if pk in rows]
        hits = search.hits(list(shown), filters.cleaned_data.get("q", ""))
        return page(
            request,
            "claims/queue.html",
            title="Claims",
            filters=filters,
            trays=tray_counts(filters.found(), user, today),
            page=shown,
            rows=[(claim, hits.get(claim.pk)) for claim in shown],
            assignment=assignment,
            may_assign=user.has_perm("claims.assign_claim") and any(claim.is_open for claim in shown),
            ticked=request.POST.getlist("ticked"),
        )

    def change_view(
        self, request: HttpRequest, object_id: str, form_url: str = "", extra_context: Any = None
    ) -> HttpResponse:
        require(user_of(request), "claims.view_claim")
        claim = self.get_object(request, object_id)
        if claim is None:
            raise Http404
        return workbench(request, claim)


def _assign(request: HttpRequest, form: AssignTicked) -> None:
    reviewer, claim_ids = form.cleaned_data["reviewer"], [each.pk for each in form.cleaned_data["ticked"]]
    assign(claim_ids=claim_ids, reviewer=reviewer, by=user_of(request), at=arrived_at(request))
    messages.success(
        request, f"{wording.counted(len(claim_ids), 'claim')} assigned to {reviewer or 'nobody'}."
    )
