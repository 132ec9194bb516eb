from django.urls import path

from wesm_claims.dashboards import views

app_name = "dashboards"
urlpatterns = [
    path("", views.overview, name="overview"),
    path("all.xlsx", views.overview_workbook, name="overview_workbook"),
    path("charts/<slug:slug>/", views.chart, name="chart"),
    path("charts/<slug:slug>.xlsx", views.chart_workbook, name="chart_workbook"),
    path("charts/<slug:slug>/list/", views.records, name="records"),
    path("charts/<slug:slug>/list.xlsx", views.records, {"as_workbook": True}, name="records_workbook"),
    path("reports/", views.reports, name="reports"),
    path("reports/<slug:month>.pdf", views.monthly_report, name="report"),
]
