import logging
import os
from contextlib import suppress

from django.core.wsgi import get_wsgi_application
from django.db import DatabaseError, connections

from wesm_claims.runtime import database
from wesm_claims.runtime.django_setup import loading_code

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "wesm_claims.settings")
with loading_code():
    application = get_wsgi_application()
logging.captureWarnings(capture=True)  # Or they would be the only lines that are not in the log's format.
with suppress(DatabaseError):  # An outage is no reason not to start, and signing in checks each account.
    database.require_own_mode()
connections.close_all()
