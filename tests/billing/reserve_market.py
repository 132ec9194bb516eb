"""One hour in Luzon, small enough to check by hand.

AGOS_G1 runs at 120 MW and BAYAN_G1 at 60, so the runway gives them 3/4 and 1/4. They are metered 120 and
61.2 MWh. CITY consumes 90 MWh, and PEÑA_MALL, through its direct member, 30.
"""

from datetime import date, datetime

from market.operations.rules import change_parameter
from rulebook.periods import INTERVAL
from tests.billing.books import party
from tests.fixtures import FILED_AT, import_rows

HOUR = datetime.fromisoformat("2026-06-20 12:00")
_STAMPS = [f"{HOUR - INTERVAL * back:%Y-%m-%d %H:%M}" for back in range(12)]


def rows(*lines):
    return [f"{stamp},{line}" for stamp in _STAMPS for line in lines]


def import_hour(*more_quantities):
    party("NGCP")
    import_rows(
        prices=rows("LUZON,AGOS_G1,OK,4000,120", "LUZON,BAYAN_G1,OK,4000,60"),
        quantities=rows("AGOS_G1,10,0,0,120", *more_quantities),
        consumption=rows("LUZON,CITY,7.5", "LUZON,PEÑA_MALL,2.5"),
    )


def set_parameter(people, name="causer_pays", value="on", since=date(2026, 5, 26), at=FILED_AT):
    change_parameter(name=name, value=value, effective_date=since, source="A test", by=people.admin, at=at)
