from django.urls import path

from procedures import entrances
from procedures.forms.statements import Accept, Propose, Record, Reject, Report
from procedures.models.statements import StatementError
from procedures.urls.base import case_routes, start_route
from procedures.views import statements

entrances.offer(
    "Statement timetable",
    "Each period's planned and actual dates, with the cut-off for corrections.",
    route="procedures:timetable",
    permission=StatementError.VIEW_PERMISSION,
)

urlpatterns = [
    path("timetable/", statements.timetable, name="timetable"),
    start_route("statement-errors/new/", Report, name="statement_error_new"),
    start_route("statement-errors/record/", Record, name="statement_error_record"),
    *case_routes(
        "statement-errors",
        StatementError,
        *(Accept, Propose, Reject),
        template="procedures/statements/case.html",
        more=statements.of_error,
    ),
]
