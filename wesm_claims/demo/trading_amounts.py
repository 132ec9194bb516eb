"""A generator checks the last billing period of the hourly market."""

from collections.abc import Iterable, Mapping
from datetime import date, datetime, time, timedelta

from django.core.files.base import ContentFile

from accounts.models import User
from market.files import LAYOUTS, template_csv
from procedures.operations.trading_amounts import run_check
from rulebook.periods import BillingPeriod
from rulebook.rules import Rules
from wesm_claims.demo.cast import GENERATORS, Load
from wesm_claims.demo.events import seeded
from wesm_claims.demo.timeline import Step, moment, shifted

_PERIOD = BillingPeriod(2021, 6)
_OTHER_SUMS = (f"{_PERIOD},Ancillary services,412500.00,", f"{_PERIOD},Market fees,,96310.45")


def _hours(unit: str) -> Iterable[str]:
    chance, start = seeded("hourly market", unit), datetime.combine(_PERIOD.start_date, time())
    initial = 20
    for hour in range(_PERIOD.day_count * 24):
        demand = Load.HOMES.value[hour % 24 // 3]
        target, price = demand * 3 + chance.randint(-2, 2), demand * 450 + chance.randint(-300, 300)
        metered = f"{(initial + target) // 2}.{chance.randint(0, 999):03}"
        ex_post_price, rental = f"{price + chance.randint(-200, 200)}.25", -chance.randint(100, 900)
        end = f"{start + timedelta(hours=hour + 1):%Y-%m-%d %H:%M}"
        yield f"{end},{unit},{initial},{target},15,{price},{metered},{ex_post_price},{rental}"
        initial = target


def _file(layout: str, rows: Iterable[str]) -> ContentFile[bytes]:
    content = template_csv(LAYOUTS[layout]) + "".join(f"{row}\r\n" for row in rows).encode()
    return ContentFile(content, f"{layout} {_PERIOD}.csv")


def steps(users: Mapping[str, User], today: date, rules: Rules) -> Iterable[Step]:
    company = next(each for each in GENERATORS if each.login == "generator")

    def check(at: datetime) -> None:
        uploads = [_file("hourly_trading", _hours(company.units[0].name)), _file("other_sums", _OTHER_SUMS)]
        run_check(uploads=uploads, by=users[company.login], at=at)

    yield Step(moment(shifted(today, -6, rules.calendar), 14, 20), check)
