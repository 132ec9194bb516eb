from django.urls import path

from wesm_claims.health import healthz

urlpatterns = [path("healthz", healthz, name="healthz")]
