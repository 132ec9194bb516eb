"""The lists of rule changes, and the page that previews a change before it is made."""

from typing import Any

from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import URLPattern, path, reverse

from accounts.access import require, user_of
from accounts.pages import attempt, page, submitted
from market.admin.register_files import RegisterFilesAdmin
from market.admin.rule_forms import (
    DayForm,
    IssuanceForm,
    ParameterForm,
    RuleForm,
    StatementForm,
    WithdrawalForm,
)
from market.models import CalendarDay, Issuance, ParameterChange, StatementIssue
from market.parameter_words import grouped_names, in_words
from market.queries.proposals import consequences, standing_issuances
from market.queries.rules import current_rules, unconfirmed_closures
from market.resources.holidays import HolidayRegister
from records.admin_bases import ReadOnlyAdmin
from records.arrival import arrived_at
from records.templatetags import figures
from rulebook import deadlines
from rulebook.errors import RuleError
from rulebook.parameters import BSM_DATE, PARAMETERS
from rulebook.periods import BillingPeriod, manila_date


class RuleAdmin(ReadOnlyAdmin):
    """Lists what is on record. Adding and changing go through `edit`, and so through an operation."""

    editor: type[RuleForm]

    def has_add_permission(self, request: HttpRequest) -> bool:
        return request.user.is_authenticated and user_of(request).has_perm(self.editor.permission)

    def edit(
        self,
        request: HttpRequest,
        subject: object = None,
        editor: type[RuleForm] | None = None,
        **context: object,
    ) -> HttpResponse:
        """Saves only what the person has just seen previewed; otherwise previews it."""
        editor, by, at = editor or self.editor, user_of(request), arrived_at(request)
        require(by, editor.permission)
        form = editor(by=by, at=at, subject=subject, initial=request.GET.dict(), **submitted(request))
        back = reverse(f"admin:market_{self.opts.model_name}_changelist")
        proposed = []
        if attempt(form, lambda valid: proposed.append(valid.propose())):
            proposal, confirmed = proposed[0], request.POST.get("confirmed")
            if confirmed != proposal.fingerprint:
                found = consequences(proposal, by=by, at=at)
                context |= {"proposal": proposal, "consequences": found, "stale": bool(confirmed)}
            elif attempt(form, editor.perform):
                messages.success(request, f"Saved. {proposal.summary}")
                return redirect(back)
        return page(request, "market/rule_change.html", title=form.title, form=form, back=back, **context)

    def add_view(self, request: HttpRequest, form_url: str = "", extra_context: Any = None) -> HttpResponse:
        return self.edit(request)

    def change_view(
        self, request: HttpRequest, object_id: str, form_url: str = "", extra_context: Any = None
    ) -> HttpResponse:
        if not self.has_view_permission(request):
            require(user_of(request), self.editor.permission)
        kept = self.get_object(request, object_id)
        if kept is None:
            raise Http404
        return self.open(request, kept) if self.has_add_permission(request) else redirect(self.shown_at(kept))

    def open(self, request: HttpRequest, kept: Any) -> HttpResponse:
        return self.edit(request, kept)

    def shown_at(self, kept: Any) -> str:
        """Where those who cannot change it can read it."""
        raise NotImplementedError


@admin.register(CalendarDay)
class CalendarDayAdmin(RegisterFilesAdmin, RuleAdmin):
    editor, register = DayForm, HolidayRegister
    list_display = ["date", "banks", "reason"]

    @admin.display(ordering="working")
    def banks(self, day: CalendarDay) -> str:
        return "Open" if day.working else "Closed"

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        suggestions = unconfirmed_closures(manila_date(arrived_at(request)))
        response: HttpResponse = super().changelist_view(request, {"suggestions": suggestions})
        return response

    def shown_at(self, kept: CalendarDay) -> str:
        return f"{reverse('market:calendar')}?month={kept.date:%Y-%m}"


@admin.register(StatementIssue)
class StatementIssueAdmin(RuleAdmin):
    editor = StatementForm
    list_display = ["billing_period", "preliminary_date", "final_date"]

    @admin.display(ordering="period")
    def billing_period(self, issue: StatementIssue) -> str:
        return figures.period(issue.period)

    def add_view(self, request: HttpRequest, form_url: str = "", extra_context: Any = None) -> HttpResponse:
        require(user_of(request), self.editor.permission)
        latest = BillingPeriod.containing(manila_date(arrived_at(request))).plus(-1)
        first = BillingPeriod.containing(BSM_DATE)
        if "period" in request.GET:
            try:
                period = BillingPeriod.parse(request.GET["period"])
            except RuleError:
                raise Http404("No such billing period.") from None
            if not first <= period <= latest:
                raise Http404("That billing period has no statements.")
            return self.edit(request, period)
        recorded, rules = StatementIssue.objects.in_bulk(field_name="period"), current_rules()
        rows = []
        while latest >= first:
            rows.append((latest, recorded.get(str(latest)), deadlines.final_statement(latest, rules)))
            latest = latest.plus(-1)
        return page(request, "market/choose_period.html", title="Record statement dates", rows=rows)

    def open(self, request: HttpRequest, kept: StatementIssue) -> HttpResponse:
        return self.edit(request, BillingPeriod.parse(kept.period))

    def shown_at(self, kept: StatementIssue) -> str:
        return f"{reverse('market:calendar')}?month={BillingPeriod.parse(kept.period).plus(1)}"


@admin.register(ParameterChange)
class ParameterChangeAdmin(RuleAdmin):
    editor = ParameterForm
    list_before_template = "market/about_parameters.html"
    list_display = ["name", "new_value", "effective_date", "until_date", "clause"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[ParameterChange]:
        return ParameterChange.objects.filter(issuance=None)

    @admin.display(description="Value")
    def new_value(self, change: ParameterChange) -> str:
        return in_words(change.name, change.value)

    def add_view(self, request: HttpRequest, form_url: str = "", extra_context: Any = None) -> HttpResponse:
        require(user_of(request), self.editor.permission)
        if request.GET.get("name") in PARAMETERS:
            return self.edit(request, request.GET["name"])
        groups = {heading: [PARAMETERS[name] for name in names] for heading, names in grouped_names().items()}
        return page(request, "market/choose_parameter.html", title="Change a parameter", groups=groups)

    def open(self, request: HttpRequest, kept: ParameterChange) -> HttpResponse:
        return self.edit(request, kept.name)

    def shown_at(self, kept: ParameterChange) -> str:
        return f"{reverse('market:rules')}#{kept.name}"


@admin.register(Issuance)
class IssuanceAdmin(RuleAdmin):
    editor = IssuanceForm
    list_display = ["reference", "subject", "effective_date", "until_date"]

    def has_view_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        """An issuance is a set of parameter changes, so it takes their permissions."""
        return request.user.is_authenticated and user_of(request).has_perm("market.view_parameterchange")

    def get_queryset(self, request: HttpRequest) -> QuerySet[Issuance]:
        return standing_issuances()

    def get_urls(self) -> list[URLPattern]:
        view = self.admin_site.admin_view(self.withdraw)
        return [
            path("<int:issuance_id>/withdraw/", view, name="market_issuance_withdraw"),
            *super().get_urls(),
        ]

    def withdraw(self, request: HttpRequest, issuance_id: int) -> HttpResponse:
        require(user_of(request), WithdrawalForm.permission)
        return self.edit(request, get_object_or_404(Issuance, pk=issuance_id), WithdrawalForm)

    def open(self, request: HttpRequest, kept: Issuance) -> HttpResponse:
        return self.edit(request, kept, withdraw=reverse("admin:market_issuance_withdraw", args=[kept.pk]))

    def shown_at(self, kept: Issuance) -> str:
        return f"{reverse('market:rules')}#issuances"
