from django.urls import path

from claims.forms.documents import RemoveScan, UploadScans
from claims.views import desk, evidence, originals, scans, transmittals

urlpatterns = [
    path("<int:claim_id>/upload/<str:target>/", scans.change_scans, {"action": UploadScans}, name="upload"),
    path(
        "<int:claim_id>/remove-scan/<str:target>/",
        scans.change_scans,
        {"action": RemoveScan},
        name="remove_scan",
    ),
    path("<int:claim_id>/scans/<int:version_id>/", scans.scan, name="scan"),
    path("<int:claim_id>/scans/<int:version_id>/preview/", scans.preview, name="scan_preview"),
    path("<int:claim_id>/scans/<int:version_id>/pages/<int:number>.png", scans.scan_page, name="scan_page"),
    path("<int:claim_id>/evidence.zip", evidence.evidence, name="evidence"),
    path("<int:claim_id>/transmittals/new/", transmittals.new, name="new_transmittal"),
    path("<int:claim_id>/transmittals/<slug:code>/", transmittals.transmittal, name="transmittal"),
    path("<int:claim_id>/transmittals/<slug:code>.pdf", transmittals.sheet, name="transmittal_sheet"),
    path("desk/", desk.desk, name="desk"),
    path("<int:claim_id>/receive/", desk.receive, name="receive"),
    path("<int:claim_id>/receive/<slug:code>/", desk.receive, name="receive_envelope"),
    path("<int:claim_id>/deliveries/<int:delivery_id>/", desk.delivery, name="delivery"),
    path("originals/", originals.originals, name="originals"),
    path("originals/<int:paper_id>/", originals.original, name="original"),
]
