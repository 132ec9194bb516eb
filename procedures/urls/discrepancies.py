from django.urls import path

from procedures import entrances
from procedures.forms.discrepancies import Agree, Amend, Contest, RecordPublication, Resolve, Withdraw
from procedures.models.discrepancies import Discrepancy
from procedures.urls.base import case_routes
from procedures.views import discrepancies as views

entrances.offer(
    "Dispatch instructions",
    "What a unit was told on any day. A generator reports a wrong or missing instruction from here.",
    route="procedures:instructions",
    permission=Discrepancy.VIEW_PERMISSION,
)
entrances.offer(
    RecordPublication.title,
    "Record when each was published, which starts the time to report a discrepancy.",
    route="procedures:instruction_reports",
    permission=RecordPublication.permission,
)

urlpatterns = [
    path("instructions/", views.instructions, name="instructions"),
    path("instruction-reports/", views.publications, name="instruction_reports"),
    *case_routes(
        "discrepancies",
        Discrepancy,
        *(Agree, Contest, Amend, Withdraw, Resolve),
        template="procedures/discrepancies/case.html",
        more=views.case_context,
    ),
]
