import gc
import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager

import django

from wesm_claims.runtime import data_folder


def set_up_django() -> None:
    """Load the site, first generating its secret key unless the environment gives one."""
    if data_folder.is_demo() or not os.environ.get("WESM_SECRET_KEY"):
        data_folder.keep_secret("secret-key", secrets.token_urlsafe(50))
    # Not a default: the variable may be left over from another Django project in the same shell.
    os.environ["DJANGO_SETTINGS_MODULE"] = "wesm_claims.settings"
    with loading_code():
        django.setup()


@contextmanager
def loading_code() -> Iterator[None]:
    """Modules last as long as the process, so the collector need never look at them."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()
