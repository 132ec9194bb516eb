from claims.urls import claim, documents, filing

app_name = "claims"
urlpatterns = [*filing.urlpatterns, *claim.urlpatterns, *documents.urlpatterns]
