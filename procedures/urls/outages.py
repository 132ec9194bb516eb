from django.urls import path

from procedures import entrances
from procedures.forms.outages import Give, RecordDispute, RecordFinding, Refer, Report, Withdraw
from procedures.models.outages import Outage
from procedures.urls.base import case_routes, start_route
from procedures.views import outages as views

urlpatterns = [
    start_route("outages/new/", Report, name="outage_new"),
    path("outages/", views.unsettled, name="outages"),
    path("outage-rates/", views.rates, name="outage_rates"),
    path("outage-rates/publish/", views.publish, name="outage_rates_publish"),
    *case_routes(
        "outages",
        Outage,
        *(Give, Withdraw, Refer, RecordFinding, RecordDispute),
        template="procedures/outages/case.html",
    ),
]

entrances.offer(
    "Forced outages to settle",
    "Where the generator and the System Operator disagree, side by side (draft circular).",
    route="procedures:outages",
    permission=Outage.VIEW_PERMISSION,
)
entrances.offer(
    "Forced outage rates",
    "Each quarter's published rates, which weigh units' shares of primary reserve (draft circular).",
    route="procedures:outage_rates",
)
