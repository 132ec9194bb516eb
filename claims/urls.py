from django.urls import path

from claims.forms.deciding import Withdraw
from claims.forms.documents import UploadScans
from claims.forms.drafting import DiscardDraft
from claims.views import claims, drafts, intervals
from claims.views.actions import act

app_name = "claims"
urlpatterns = [
    path("", claims.claim_list, name="list"),
    path("new/", drafts.new, name="new"),
    path("<int:claim_id>/", claims.claim_page, name="claim"),
    path("<int:claim_id>/draft/", drafts.draft, name="draft"),
    path("<int:claim_id>/review/", drafts.review, name="review"),
    path("<int:claim_id>/discard/", act, {"action": DiscardDraft}, name="discard"),
    path("<int:claim_id>/withdraw/", act, {"action": Withdraw}, name="withdraw"),
    path("<int:claim_id>/upload/<str:target>/", act, {"action": UploadScans}, name="upload"),
    path("<int:claim_id>/scans/<int:version_id>/", claims.scan, name="scan"),
    path("<int:claim_id>/working.csv", intervals.working_csv, name="working"),
]
