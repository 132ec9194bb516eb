from django.urls import path

from claims.forms.deciding import Withdraw
from claims.views import claims, intervals
from claims.views.actions import act

urlpatterns = [
    path("<int:claim_id>/", claims.claim_page, name="claim"),
    path("<int:claim_id>/withdraw/", act, {"action": Withdraw}, name="withdraw"),
    path("<int:claim_id>/working.csv", intervals.working_csv, name="working"),
]
