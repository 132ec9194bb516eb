"""Times whole requests on a site of 500 claims and on one of 50,000, in turns, with changes between them."""

import argparse
import copy
import math
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any

import time_machine
from django.db import connection, connections
from django.test import Client, override_settings
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from benchmarks.results import Result, show
from benchmarks.site import seconds, throw_away_site

_ROUNDS_A_READING = 15


@dataclass(frozen=True)
class Page:
    """`proof` is text that only a working page has."""

    name: str
    user: str
    address: str
    proof: str


PAGES = [
    Page("Queue", "reviewer", "/admin/claims/claim/", "Decision by"),
    Page("Queue, a search in scans", "reviewer", "/admin/claims/claim/?q=dr000123", "Found in"),
    Page("Claim, portal", "validating", "/claims/{claim}/", "VALIDATING_G1"),
    Page("Claim, workbench", "reviewer", "/admin/claims/claim/{claim}/change/", "VALIDATING_G1"),
    Page("Entitlements", "validating", "/claims/unclaimed/", "the rates of"),
    Page("Dashboard", "manager", "/dashboard/", "Generating Company"),
    Page("Dashboard, one year", "manager", "/dashboard/?first_period=2025-10", "Generating Company"),
    Page("Dashboard, list of open claims", "manager", "/dashboard/charts/age/list/", "AC-20"),
    Page("Staff desk", "reviewer", "/admin/", "Nobody has these yet"),
    Page("Generator's claims", "validating", "/claims/", "Decided or waived"),
]
# It has a hundred times as much to find, so it is shown without a target.
_IN_EVERY_CLAIM = Page("A word in every claim", "reviewer", "/admin/claims/claim/?q=diesel", "Found in")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--few", type=int, default=500, help="claims on the small site")
    parser.add_argument("--many", type=int, default=50_000, help="claims on the large site")
    parser.add_argument("--rounds", type=int, default=40, help="requests for each page on each site")


def measure(options: argparse.Namespace) -> list[Result]:
    with throw_away_site():
        fill(options.few, options.many)
        return compare(options.few, options.many, options.rounds)


def fill(*sizes: int) -> None:
    """Makes a database for each size."""
    from benchmarks import many_claims, model_claims

    made = model_claims.make()
    for size in sizes:
        with connection.cursor() as cursor:
            cursor.execute(f"CREATE DATABASE claims_{size} TEMPLATE {connection.settings_dict['NAME']}")
        with _using(_database(size)) as database:
            show(
                f"{size:,} claims", {"filled in s": seconds(partial(many_claims.multiply, made, claims=size))}
            )
            database.cursor().execute("CHECKPOINT")
            database.close()


def compare(few: int, many: int, rounds: int) -> list[Result]:
    from benchmarks.model_claims import NOW

    # A second factor is proved once, at sign-in, and adds no query to a page.
    with time_machine.travel(NOW), override_settings(REQUIRE_TWO_FACTOR=False):
        sites = small, large = _Site(few), _Site(many)
        for number in range(rounds):
            for site in sites:
                site.change(number)
            for page in PAGES:
                for site in sites if number % 2 else reversed(sites):
                    site.time(page)
        for site in sites:
            site.time(_IN_EVERY_CLAIM)
            show(f"{_IN_EVERY_CLAIM.name}, {site.size:,} claims", {"ms": site.p95_ms(_IN_EVERY_CLAIM)})
        results = []
        for page in PAGES:
            queries, p95s = [site.queries(page) for site in sites], [site.p95_ms(page) for site in sites]
            for site, count, p95 in zip(sites, queries, p95s, strict=True):
                show(f"{page.name}, {site.size:,} claims", {"queries": count, "p95 ms": p95})
            results += [
                Result(f"{page.name}: difference in queries", abs(queries[1] - queries[0]), "at most", 0),
                Result(f"{page.name}: p95, large over small", p95s[1] / p95s[0], "at most", 2),
            ]
    for site in (small, large):
        show(f"The worker's reading of {site.size:,} claims", {"s": min(site.readings)})
        site.database.close()
    return results


def _database(size: int) -> Any:
    database = connections.create_connection("default")
    database.settings_dict = copy.deepcopy(database.settings_dict) | {"NAME": f"claims_{size}"}
    return database


@contextmanager
def _using(database: Any) -> Iterator[Any]:
    before, connections["default"] = connections["default"], database
    try:
        yield database
    finally:
        connections["default"] = before


class _Site:
    def __init__(self, size: int) -> None:
        from accounts.models import User
        from claims.models import Claim

        self.size, self.database = size, _database(size)
        self.times: dict[Page, list[float]] = defaultdict(list)
        self.readings: list[float] = []
        self.clients = {page.user: Client(headers={"host": "localhost"}) for page in PAGES}
        with _using(self.database):
            self.claim = Claim.objects.filter(claimant__code="VALIDATING").earliest("pk").pk
            for name, client in self.clients.items():
                client.force_login(User.objects.get(username=name))
            for page in PAGES:  # Templates are compiled once in the life of a process.
                self._get(page)

    def change(self, number: int) -> None:
        """What staff and the worker do between requests, so that no page is timed on a site at rest."""
        from accounts.models import User
        from claims.models import Claim, State
        from claims.operations import assigning, corresponding, documents
        from claims.queries.queue import OPEN, reviewers
        from wesm_claims.dashboards import readings

        with _using(self.database):
            by, at = User.objects.get(username="reviewer"), timezone.now()
            claim = Claim.objects.filter(OPEN).order_by("-pk")[number % 20]
            if claim.state == State.FILED:
                documents.take_up(claim_id=claim.pk, by=by, at=at)
            other = reviewers().exclude(pk=claim.reviewer_id or 0).first()
            assigning.assign(claim_ids=[claim.pk], reviewer=other, by=by, at=at)
            corresponding.write_note(claim_id=self.claim, text=f"Note {number}", by=by, at=at)
            if number % _ROUNDS_A_READING == 0:
                self.readings.append(seconds(partial(readings.take, at=at)))

    def time(self, page: Page) -> None:
        with _using(self.database):
            self.times[page].append(seconds(partial(self._get, page)))

    def queries(self, page: Page) -> int:
        with _using(self.database):
            self._get(page)  # Once a minute a request also notes that its session is in use.
        with _using(self.database), CaptureQueriesContext(self.database) as captured:
            self._get(page)
        return len(captured)

    def p95_ms(self, page: Page) -> float:
        times = sorted(self.times[page])
        return times[math.ceil(len(times) * 0.95) - 1] * 1000

    def _get(self, page: Page) -> None:
        response = self.clients[page.user].get(page.address.format(claim=self.claim))
        if response.status_code != 200 or page.proof not in response.text:
            raise RuntimeError(f"{page.name} gave {response.status_code}, without “{page.proof}”.")
