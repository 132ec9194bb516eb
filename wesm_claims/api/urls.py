from django.urls import include, path, re_path

from wesm_claims.api import token_pages, views

_TOKENS = [
    path("", token_pages.own, name="own"),
    path("all/", token_pages.everyones, name="all"),
    path("<int:token_id>/revoke/", token_pages.revoke, name="revoke"),
]
_API = [path("v1/docs", views.docs, name="docs"), re_path("^", views.api, name="root")]

urlpatterns = [path("tokens/", include((_TOKENS, "tokens"))), path("api/", include((_API, "api")))]
