"""Lets a run's page name the errors that it would leave behind, although billing knows nothing of them."""

from django import template

from billing.models import Run
from procedures.models.statements import UNDECIDED, StatementError
from rulebook.statements import Route

register = template.Library()


@register.simple_tag
def errors_waiting_for(run: Run) -> list[StatementError]:
    if run.kind != Run.Kind.FINAL:
        return []
    routes = [each for each in Route if each.is_final]
    return list(StatementError.objects.filter(period__lte=run.period, state__in=UNDECIDED, route__in=routes))
