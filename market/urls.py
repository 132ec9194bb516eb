from django.urls import path

from market import views

app_name = "market"
urlpatterns = [
    path("rules/", views.rules_in_force, name="rules"),
    path("calendar/", views.calendar, name="calendar"),
    path("coverage/", views.coverage, name="coverage"),
    path("coverage/<slug:day>/", views.coverage_day, name="coverage_day"),
    path("templates/<slug:layout>.<slug:extension>", views.template, name="template"),
]
