"""The Celery application. The settings import it, so that every process sends to the same broker."""

import os
import sys

from celery import Celery, signals
from kombu.transport import TRANSPORT_ALIASES

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "wesm_claims.settings")
TRANSPORT_ALIASES["folder"] = "wesm_claims.runtime.broker:Transport"

# Celery puts the current folder on the import path, where a user's own `claims.py` would replace ours.
import_path = sys.path.copy()
app = Celery("wesm_claims")
sys.path[:] = import_path

app.set_default()  # Otherwise the web server's threads would each get an unconfigured application.
app.config_from_object("django.conf:settings", namespace="CELERY")
app.autodiscover_tasks()


@signals.setup_logging.connect
def _keep_our_logging(**_: object) -> None:
    """While anything listens here, Celery leaves logging as the settings made it."""
