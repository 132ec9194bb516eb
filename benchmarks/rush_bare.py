"""The yardstick of the rush: Django with no middleware, and one view that makes one insert."""

from django.conf import settings
from django.core.wsgi import get_wsgi_application
from django.db import connection
from django.http import HttpRequest, HttpResponse
from django.urls import path

from wesm_claims.settings.deployment import DATABASES


def insert(request: HttpRequest) -> HttpResponse:
    with connection.cursor() as cursor:
        cursor.execute("INSERT INTO bare_insert (sent) VALUES (%s)", [request.POST["sent"]])
    return HttpResponse()


urlpatterns = [path("", insert)]
settings.configure(DATABASES=DATABASES, ROOT_URLCONF=__name__, ALLOWED_HOSTS=["127.0.0.1"])
application = get_wsgi_application()
