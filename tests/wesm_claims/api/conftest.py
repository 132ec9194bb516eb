import logging

import pytest

from records import pdf


@pytest.fixture(autouse=True)
def _quick_and_quiet(monkeypatch, caplog):
    """A PDF's look is tested elsewhere, and most requests here are meant to be refused."""
    monkeypatch.setattr(pdf, "render", lambda html: html.encode())
    for name in ("django.request", "wesm_claims.access"):
        caplog.set_level(logging.ERROR, name)
