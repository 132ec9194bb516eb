from django.urls import path

from accounts import views

app_name = "accounts"
urlpatterns = [
    path("notices/", views.notice_list, name="notices"),
    path("notices/<str:number>.pdf", views.notice_pdf, name="notice"),
]
