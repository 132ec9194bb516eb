from django.urls import path

from wesm_claims.monitoring import views

app_name = "monitoring"
urlpatterns = [
    path("", views.failures, name="failures"),
    path("retry/", views.retry_jobs, name="retry_jobs"),
    path("<int:job_id>/retry/", views.retry_jobs, name="retry_job"),
    path("mail/retry/", views.retry_mail, name="retry_mail"),
]
