"""Tells the browser what a response may load, run and keep. A response's own header is left alone."""

import hashlib
import re
from base64 import b64encode
from collections.abc import Callable

from django.http import HttpRequest, HttpResponse, HttpResponseBase

_IN_ADMIN_FRAME = "wesm.in_admin_frame"
_STRICT = {
    "default-src": "'none'",
    "script-src": "'self'",
    "style-src": "'self'",
    "img-src": "'self' data:",
    "font-src": "'self'",
    "connect-src": "'self'",
    "form-action": "'self'",
    "frame-ancestors": "'none'",
    "base-uri": "'none'",
}
_UNUSED_POWERS = ("camera", "microphone", "geolocation", "payment", "usb")
# Unfold's last style element opens the body, before anything that a user wrote.
_FRAME_TOP = re.compile(rb'.*?<style id="unfold-theme-colors">.*?</style>', re.DOTALL)
_STYLE = re.compile(rb"<style[^>]*>(.*?)</style>", re.DOTALL)

View = Callable[[HttpRequest], HttpResponseBase]


def note_admin_frame(request: HttpRequest) -> None:
    request.META[_IN_ADMIN_FRAME] = True


def _for_admin_frame(html: bytes) -> dict[str, str]:
    """Alpine evaluates its attributes, and Unfold sizes things with style attributes."""
    styles = _STYLE.findall(top[0]) if (top := _FRAME_TOP.match(html)) else []
    hashes = (f"'sha256-{b64encode(hashlib.sha256(style).digest()).decode()}'" for style in styles)
    return _STRICT | {
        "script-src": "'self' 'unsafe-eval'",
        "style-src": " ".join(["'self'", *hashes]),
        "style-src-attr": "'unsafe-inline'",
    }


def add_policies(get_response: View) -> View:
    def middleware(request: HttpRequest) -> HttpResponseBase:
        response, policy = get_response(request), _STRICT
        if request.META.get(_IN_ADMIN_FRAME) and isinstance(response, HttpResponse):
            policy = _for_admin_frame(response.content)
        if response.status_code != 304:  # Its headers would replace those that the browser has kept.
            response.setdefault("Content-Security-Policy", "; ".join(map(" ".join, policy.items())))
            response.setdefault("Cache-Control", "private, no-store")
        response.setdefault("Permissions-Policy", ", ".join(f"{power}=()" for power in _UNUSED_POWERS))
        return response

    return middleware
