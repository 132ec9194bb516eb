from django.urls import path

from claims.forms.corresponding import Answer, SeekRecourse
from claims.forms.deciding import Withdraw
from claims.views import claims, intervals, own_quantities
from claims.views.actions import act

urlpatterns = [
    path("<int:claim_id>/", claims.claim_page, name="claim"),
    path("<int:claim_id>/withdraw/", act, {"action": Withdraw}, name="withdraw"),
    path("<int:claim_id>/reply/<str:target>/", act, {"action": Answer}, name="reply"),
    path("<int:claim_id>/recourse/", act, {"action": SeekRecourse}, name="recourse"),
    path("<int:claim_id>/working.csv", intervals.working_csv, name="working"),
    path("<int:claim_id>/quantities/", own_quantities.own_quantities, name="own_quantities"),
    path("<int:claim_id>/quantities/differences.csv", own_quantities.differences_csv, name="own_differences"),
    path("<int:claim_id>/quantities/<int:number>/", own_quantities.original, name="own_original"),
]
