from django.contrib import admin
from django.contrib.auth.decorators import login_not_required
from django.urls import include, path

from accounts.views import admin_doors
from wesm_claims import views
from wesm_claims.health import healthz
from wesm_claims.notice_check import check_notice

admin_doors.lead_to_ours()

handler500 = "wesm_claims.outages.server_error"

urlpatterns = [
    path("", views.home, name="home"),
    path("healthz", login_not_required(healthz), name="healthz"),
    path("accounts/", include("accounts.sign_in_urls")),
    # The admin's shortcut to any record checks no permission, so it would tell which drafts exist.
    path("admin/r/<path:rest>", views.closed, name="closed"),
    path("admin/", admin.site.urls),
    path("n/<str:code>", check_notice, name="check_notice"),
    path("jobs/", include("wesm_claims.monitoring.urls")),
    path("claims/", include("claims.urls")),
    path("procedures/", include("procedures.urls")),
    path("dashboard/", include("wesm_claims.dashboards.urls")),
    path("", include("wesm_claims.inbox.urls")),
    path("", include("wesm_claims.api.urls")),
    path("", include("billing.urls")),
    path("", include("market.urls")),
    path("", include("accounts.urls")),
]
