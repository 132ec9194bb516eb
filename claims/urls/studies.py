from django.urls import path

from claims.views import studies

urlpatterns = [
    path("studies/", studies.studies, name="studies"),
    path("studies/example.json", studies.example, name="study_example"),
    path("studies/<int:study_id>/", studies.study, name="study"),
    path("studies/<int:study_id>/original/", studies.original, name="study_original"),
    path("studies/<int:study_id>/result.csv", studies.result, name="study_result"),
    path("studies/<int:study_id>/propose/<int:claim_id>/", studies.propose, name="propose_prices"),
    path("price-revisions/<int:revision_id>/", studies.price_revision, name="price_revision"),
]
