from django.http import HttpRequest, HttpResponse
from django.views.decorators.http import require_safe

from accounts.access import user_of
from accounts.pages import needs, page, paged, today_of
from accounts.queries import visible_notices
from market.queries.rules import current_rules
from procedures.models.statements import StatementError
from procedures.queries.statements import timetables
from rulebook import deadlines
from rulebook.periods import BillingPeriod

_PERIODS_BACK, _ON_A_PAGE = 36, 4


@require_safe
@needs(StatementError.VIEW_PERMISSION)
def timetable(request: HttpRequest) -> HttpResponse:
    today, rules = today_of(request), current_rules()
    current = BillingPeriod.containing(today)
    shown = paged(request, [current.plus(-back) for back in range(_PERIODS_BACK)], _ON_A_PAGE)
    cutoffs = ((each, deadlines.corrections_cutoff(each, rules)) for each in (current.plus(-1), current))
    open_period, cutoff = next(pair for pair in cutoffs if not pair[1].is_missed(today))
    return page(
        request,
        "procedures/statements/timetable.html",
        title="Statement timetable",
        periods=shown,
        tables=timetables(list(shown), user_of(request).participant, rules),
        open_period=open_period,
        cutoff=cutoff,
        today=today,
    )


def of_error(request: HttpRequest, case: StatementError) -> dict[str, object]:
    """Adds the cut-off, and the statements that carry its adjustment to the member."""
    assert case.participant
    lines = case.adjustment.claim.lines.filter(owed=True) if case.adjustment else None
    carrying = [] if lines is None else lines.values_list("run", flat=True)
    statements = visible_notices(user_of(request)).filter(
        statement__run__in=carrying, recipient_code=case.participant.code
    )
    cutoff = deadlines.corrections_cutoff(case.billing_period, current_rules())
    return {"cutoff": cutoff, "statements": statements}
