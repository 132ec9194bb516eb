from claims.urls import claim, documents, filing, revised, studies

app_name = "claims"
urlpatterns = [route for part in (filing, claim, documents, revised, studies) for route in part.urlpatterns]
