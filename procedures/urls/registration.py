from django.urls import path

from procedures.forms import registration as forms
from procedures.models.registration import Application
from procedures.urls.base import case_routes
from procedures.views import registration as views

urlpatterns = [
    path("apply/", views.ask_for_link, name="apply"),
    path("apply/<slug:secret>/", views.own_page, name="applicant"),
    path("apply/<slug:secret>/reply/", views.reply, name="applicant_reply"),
    path("apply/<slug:secret>/withdraw/", views.withdraw, name="applicant_withdraw"),
    path("apply/<slug:secret>/documents/<int:document_id>/", views.document, name="applicant_document"),
    path("apply/<slug:secret>/notices/<slug:number>.pdf", views.notice, name="applicant_notice"),
    *case_routes(
        "applications",
        Application,
        *(forms.Ask, forms.RecordReply, forms.Approve, forms.SettleCode),
        *(forms.Refuse, forms.TreatAsWithdrawn, forms.RecordCopy),
        template="procedures/registration/case.html",
        more=views.for_staff,
    ),
]
