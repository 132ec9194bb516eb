from django.urls import path

from claims.views import revised

urlpatterns = [
    path("revised/", revised.worklist, name="revised"),
    path("<int:claim_id>/let-stand/", revised.let_stand, name="let_stand"),
]
