from django.urls import path

from claims.forms.drafting import DiscardDraft
from claims.views import costing, drafts, home
from claims.views.actions import act

urlpatterns = [
    path("", home.claim_list, name="list"),
    path("unclaimed/", home.entitlements, name="entitlements"),
    path("new/", drafts.new, name="new"),
    path("<int:claim_id>/draft/", costing.draft, name="draft"),
    path("<int:claim_id>/review/", drafts.review, name="review"),
    path("<int:claim_id>/discard/", act, {"action": DiscardDraft}, name="discard"),
]
