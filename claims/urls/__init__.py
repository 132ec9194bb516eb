from claims.urls import claim, documents, filing, revised

app_name = "claims"
urlpatterns = [*filing.urlpatterns, *claim.urlpatterns, *documents.urlpatterns, *revised.urlpatterns]
