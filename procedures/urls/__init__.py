from importlib import import_module

from django.urls import path

from procedures.views import cases

_SUBJECTS: list[str] = [
    # In the order that the list of cases offers them.
    "registration",
    "statements",
    "discrepancies",
    "outages",
    "trading_amounts",
]

app_name = "procedures"
urlpatterns = [
    path("", cases.case_list, name="list"),
    *(route for name in _SUBJECTS for route in import_module(f"{__name__}.{name}").urlpatterns),
]
