from django.urls import path

from claims.forms.corresponding import Answer, SeekRecourse
from claims.forms.deciding import Withdraw
from claims.views import claims, intervals
from claims.views.actions import act

urlpatterns = [
    path("<int:claim_id>/", claims.claim_page, name="claim"),
    path("<int:claim_id>/withdraw/", act, {"action": Withdraw}, name="withdraw"),
    path("<int:claim_id>/reply/<str:target>/", act, {"action": Answer}, name="reply"),
    path("<int:claim_id>/recourse/", act, {"action": SeekRecourse}, name="recourse"),
    path("<int:claim_id>/working.csv", intervals.working_csv, name="working"),
]
