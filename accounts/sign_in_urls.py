"""The routes that allauth looks up by name, and so have no namespace."""

from allauth.account import views as allauth_views
from django.urls import path

from accounts.single_sign_on import PROVIDER_ID
from accounts.views import passwords, single_sign_on, two_factor

urlpatterns = [
    path("login/", allauth_views.login, name="account_login"),
    path("logout/", allauth_views.logout, name="account_logout"),
    path("inactive/", allauth_views.account_inactive, name="account_inactive"),
    path("password/change/", passwords.change, name="account_change_password"),
    path("password/reset/", passwords.ask_for_reset, name="account_reset_password"),
    path("two-factor/", two_factor.overview, name="mfa_index"),
    path("two-factor/code/", two_factor.ask_for_code, name="mfa_authenticate"),
    path("two-factor/set-up/", two_factor.enrol, name="mfa_activate_totp"),
    path("two-factor/recovery-codes/", two_factor.renew_codes, name="mfa_generate_recovery_codes"),
    path("two-factor/turn-off/", two_factor.turn_off, name="mfa_deactivate_totp"),
    path("sso/", single_sign_on.start, name="single_sign_on"),
    path("sso/return/", single_sign_on.finish, {"provider_id": PROVIDER_ID}, name="openid_connect_callback"),
]
