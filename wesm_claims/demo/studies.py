"""A published price that holds a violation coefficient, its study, and a revision that awaits an approver."""

from collections.abc import Iterator, Mapping
from datetime import date, datetime
from decimal import Decimal
from io import StringIO

import polars as pl
from django.core.files.base import ContentFile

from accounts.models import User
from claims.models import OPEN_STATES, Claim
from claims.operations.price_revisions import propose_prices
from claims.operations.studies import upload_study
from claims.queries.studies import intervals_in_play
from market.files import LAYOUTS
from market.queries.stored_data import StoredData
from records.csv_text import write_csv
from rulebook.dispatch.example import EXAMPLE
from rulebook.rules import Rules
from wesm_claims.demo import cast
from wesm_claims.demo.imports import import_files
from wesm_claims.demo.timeline import Step, moment, shifted

_PENALTY_PRICE = Decimal(303_100)  # At PORT, in the example's original run.


def steps(users: Mapping[str, User], today: date, rules: Rules) -> Iterator[Step]:
    def run(at: datetime) -> None:
        claim = Claim.objects.get(claimant__code=cast.ISLES.code, state__in=OPEN_STATES)
        counted = (
            intervals_in_play(claim).filter(pl.col("acq_mwh") > 0).sort("acq_mwh", "interval", "resource")
        )
        unit, interval, day = counted.select("resource", "interval", "trading_day").row(0)
        files = []
        for layout, price in (("prices", "lmp"), ("quantities", "price")):
            rows = StoredData().rows(layout, [day], resource=[unit]).filter(interval=interval)
            columns = LAYOUTS[layout].columns
            priced = rows.with_columns(pl.lit(_PENALTY_PRICE).alias(price)).select(
                each.name for each in columns
            )
            write_csv([each.heading for each in columns], priced.rows(), text := StringIO())
            files.append(ContentFile(f"{text.getvalue()}EOF\r\n".encode(), f"{layout}-{day}-reissued.csv"))
        import_files(files, by=users["billing"], at=at)
        reviewer = users["reviewer"]
        study = upload_study(
            upload=ContentFile(EXAMPLE, "evening-peak.json"), claim_id=claim.pk, by=reviewer, at=at
        )
        propose_prices(
            study_id=study.pk,
            claim_id=claim.pk,
            nodes={unit: "PORT"},
            first_interval=interval,
            last_interval=interval,
            reason="The price holds the coefficient of an N-1 limit. No re-run was published.",
            by=reviewer,
            at=at,
        )

    yield Step(moment(shifted(today, -1, rules.calendar), 16), run)
