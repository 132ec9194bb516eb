from django.http import HttpRequest, HttpResponse
from django.views.decorators.http import require_safe

from accounts.access import require, user_of
from accounts.pages import page
from billing.queries import schedules as queries
from records.arrival import arrived_at
from rulebook.periods import manila_date


@require_safe
def charges(request: HttpRequest) -> HttpResponse:
    user = user_of(request)
    require(user, "billing.view_charges")
    coming = list(queries.charges_of(user).filter(due_date__gte=manila_date(arrived_at(request))))
    own = [line for line in coming if line.billed_to == user.participant]
    return page(
        request,
        "billing/charges.html",
        title="Coming charges",
        lines=coming,
        total=queries.total_of(own),
        next_due_date=own[0].due_date if own else None,
        next_total=queries.total_of(line for line in own if line.due_date == own[0].due_date),
    )
