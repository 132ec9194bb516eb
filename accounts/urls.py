from django.urls import path

from accounts.views import colleagues, invitations, notices, passwords, two_factor

app_name = "accounts"
urlpatterns = [
    path("notices/", notices.notice_list, name="notices"),
    path("notices/<str:number>.pdf", notices.notice_pdf, name="notice"),
    path("colleagues/", colleagues.colleague_list, name="colleagues"),
    path("colleagues/<int:user_id>/remove/", colleagues.remove, name="remove_colleague"),
    path("colleagues/invitations/<int:invitation_id>/revoke/", colleagues.revoke, name="revoke_invitation"),
    path("join/<str:secret>/", colleagues.join, name="join"),
    path("invitations/", invitations.invitation_list, name="invitations"),
    path("invitations/<int:invitation_id>/revoke/", invitations.revoke, name="revoke_any_invitation"),
    path("accounts/password/reset/<int:user_id>/<str:secret>/", passwords.choose, name="choose_password"),
    path("accounts/two-factor/reset/<int:user_id>/", two_factor.reset, name="reset_two_factor"),
]
