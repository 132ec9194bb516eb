"""A signed-in person whose requests go to each web process in turn, as behind a load balancer."""

from contextlib import closing, contextmanager
from html.parser import HTMLParser
from http.client import HTTPConnection
from itertools import cycle

import requests
from django.conf import settings

from tests.fixtures import PASSWORD
from tests.services.backing import HOST
from tests.sign_in import signed_in


class _Prefilled(HTMLParser):
    """The values that a page's inputs come with."""

    def __init__(self, html):
        super().__init__()
        self.values = {}
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        given = dict(attrs)
        unticked = given.get("type") in ("radio", "checkbox") and "checked" not in given
        if tag == "input" and given.get("name") and given.get("value") and not unticked:
            self.values[given["name"]] = given["value"]


class Visitor:
    def __init__(self, webs, username):
        self.session, self._webs = signed_in(webs[0].url, username, PASSWORD), cycle(webs)
        self.session.headers["Connection"] = "close"  # A kept connection could time out as it is reused.

    def _send(self, method, path, web=None, **options):
        url = (web or next(each for each in self._webs if each.alive)).url + path
        return self.session.request(method, url, allow_redirects=False, timeout=180, **options)

    def get(self, path):
        response = self._send("GET", path)
        assert response.status_code == 200, (path, response.status_code, response.text)
        return response

    def post(self, path, *, web=None, files=None, **fields):
        token = {"csrfmiddlewaretoken": self.session.cookies[settings.CSRF_COOKIE_NAME]}
        return self._send("POST", path, web, data=fields | token, files=files)

    @contextmanager
    def posting(self, path, *, web, **fields):
        """The whole request has been sent when the block begins. Yields the way to its response."""
        token = {"csrfmiddlewaretoken": self.session.cookies[settings.CSRF_COOKIE_NAME]}
        request = self.session.prepare_request(requests.Request("POST", web.url + path, data=fields | token))
        with closing(HTTPConnection(HOST, web.port, timeout=180)) as connection:
            connection.request("POST", path, request.body, request.headers)
            yield connection.getresponse

    def form_at(self, path):
        return _Prefilled(self.get(path).text).values

    def submit(self, path, **fields):
        """One process shows the form and the other takes it. Gives the address that it leads to."""
        return accepted(self.post(path, **self.form_at(path) | fields))


def accepted(response):
    assert response.status_code == 302, (response.status_code, response.text)
    assert "/accounts/" not in response.headers["Location"]
    return response.headers["Location"]
