from django.http import HttpRequest, HttpResponse
from django.views.decorators.http import require_safe

from accounts.access import user_of
from accounts.pages import paged
from procedures.models.trading_amounts import TradingCheck
from procedures.operations.door import find
from procedures.queries.trading_amounts import hours_of
from records.downloads import csv_download
from rulebook import trading_amounts

_SHOWN = 24


def working(request: HttpRequest, check: TradingCheck) -> dict[str, object]:
    count = sum(each.node_hours for each in check.settlements)
    page = paged(request, range(count), _SHOWN)
    hours = hours_of(check, page.start_index() - 1, _SHOWN)
    return {"hours": hours, "hours_page": page, "left_out": trading_amounts.LEFT_OUT}


@require_safe
def hours_csv(request: HttpRequest, case_id: int) -> HttpResponse:
    check = find(TradingCheck, case_id, user_of(request))
    rows = trading_amounts.hour_rows(hours_of(check))
    return csv_download(f"{check} hours.csv", trading_amounts.HOUR_COLUMNS, rows)


@require_safe
def settlement_csv(request: HttpRequest, case_id: int) -> HttpResponse:
    check = find(TradingCheck, case_id, user_of(request))
    return csv_download(f"{check} settlement.csv", trading_amounts.Settlement._fields, check.settlements)
