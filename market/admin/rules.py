from typing import Any

from django.contrib import admin
from django.db import models
from django.forms import ModelForm
from django.http import HttpRequest, HttpResponse

from market.models import CalendarDay, ParameterChange, StatementIssue
from market.queries.rules import unconfirmed_closures
from market.signals import rules_changed
from records.admin_bases import AuditedAdmin
from records.arrival import arrived_at
from rulebook.periods import manila_date


class RuleAdmin(AuditedAdmin):
    """For what deadlines and assessments depend on: open claims follow each change."""

    def save_model(self, request: HttpRequest, obj: models.Model, form: ModelForm[Any], change: bool) -> None:
        super().save_model(request, obj, form, change)
        rules_changed.send(type(obj))


@admin.register(CalendarDay)
class CalendarDayAdmin(RuleAdmin):
    list_display = ["date", "banks", "reason"]
    list_before_template = "market/suggested_closures.html"

    @admin.display(ordering="working")
    def banks(self, day: CalendarDay) -> str:
        return "Open" if day.working else "Closed"

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        suggestions = unconfirmed_closures(manila_date(arrived_at(request)))
        response: HttpResponse = super().changelist_view(request, {"suggestions": suggestions})
        return response


@admin.register(StatementIssue)
class StatementIssueAdmin(RuleAdmin):
    list_display = ["period", "preliminary_date", "final_date"]


@admin.register(ParameterChange)
class ParameterChangeAdmin(RuleAdmin):
    list_display = ["name", "value", "effective_date", "until_date", "clause", "prevails"]
