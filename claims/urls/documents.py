from django.urls import path

from claims.forms.documents import UploadScans
from claims.views import scans
from claims.views.actions import act

urlpatterns = [
    path("<int:claim_id>/upload/<str:target>/", act, {"action": UploadScans}, name="upload"),
    path("<int:claim_id>/scans/<int:version_id>/", scans.scan, name="scan"),
]
