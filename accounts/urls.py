from django.urls import path

from accounts.views import colleagues, notices

app_name = "accounts"
urlpatterns = [
    path("notices/", notices.notice_list, name="notices"),
    path("notices/<str:number>.pdf", notices.notice_pdf, name="notice"),
    path("colleagues/", colleagues.colleague_list, name="colleagues"),
    path("colleagues/<int:user_id>/remove/", colleagues.remove, name="remove_colleague"),
    path("colleagues/invitations/<int:invitation_id>/revoke/", colleagues.revoke, name="revoke_invitation"),
    path("join/<str:secret>/", colleagues.join, name="join"),
]
