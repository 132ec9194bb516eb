"""Who is asking, when the request came through the operator's own proxies."""

import ipaddress
import re
from contextlib import suppress

from django.conf import settings
from django.http import HttpRequest, HttpResponseBase

from records.arrival import View

_WITH_PORT = re.compile(r"\[(.+)\](?::\d+)?|([\d.]+):\d+")


def find_client(get_response: View) -> View:
    """Each proxy appends who called it. Whatever stands before our own entries, the client wrote."""

    def middleware(request: HttpRequest) -> HttpResponseBase:
        callers = request.META.get("HTTP_X_FORWARDED_FOR", "").split(",")
        if 0 < settings.PROXY_COUNT <= len(callers):
            address = callers[-settings.PROXY_COUNT].strip()
            if found := _WITH_PORT.fullmatch(address):
                address = found[1] or found[2]
            with suppress(ValueError):
                request.META["REMOTE_ADDR"] = str(ipaddress.ip_address(address.partition("%")[0]))
        return get_response(request)

    return middleware
