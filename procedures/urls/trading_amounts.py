from django.urls import path

from procedures.forms.trading_amounts import RunCheck
from procedures.models.trading_amounts import TradingCheck
from procedures.urls.base import case_routes, start_route
from procedures.views import trading_amounts as views

_ONE = "trading-checks/<int:case_id>"

urlpatterns = [
    start_route("trading-checks/new/", RunCheck, name="trading_check_new"),
    *case_routes(
        "trading-checks", TradingCheck, template="procedures/trading_amounts/case.html", more=views.working
    ),
    path(f"{_ONE}/hours.csv", views.hours_csv, name="trading_check_hours"),
    path(f"{_ONE}/settlement.csv", views.settlement_csv, name="trading_check_settlement"),
]
