from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction
from random import Random

import polars as pl
import pytest

from benchmarks.reserves_plain import hour_shares
from market.files import LAYOUTS
from rulebook.errors import RuleError
from rulebook.outages import Quarter, hours_within, rated_quarter
from rulebook.parameters import ParameterBook, Version
from rulebook.periods import INTERVAL, trading_day
from rulebook.reserves import HOUR, Service, by_cause, effective_date, is_in_force
from rulebook.reserves_engine import weights_of, working_of
from rulebook.rules import Rules
from tests.fixtures import manila

MIDNIGHT = datetime.fromisoformat("2026-07-01 00:00")
HOURLY = [service for service in Service if service != Service.REACTIVE]
BOOK = ParameterBook()


def market(units, customers, hours=(MIDNIGHT,)):
    """A unit is its capacity, outage hours, and twelve schedules and readings, of which None has no row."""
    rows = {name: [] for name in ("capacity", "outage_hours", "prices", "quantities", "consumption")}
    ends = [(step, hour - INTERVAL * step) for hour in hours for step in range(12)]
    for name, (capacity, (forced, served), schedules, readings) in units.items():
        unit = {"resource": name, "region": "VISAYAS" if name == "FAR" else "LUZON"}
        if capacity is not None:
            rows["capacity"].append(unit | {"participant": "OWNER", "capacity_mw": capacity})
        rows["outage_hours"].append(unit | {"forced_outage_hours": forced, "service_hours": served})
        for layout, column, figures in (
            ("prices", "sched_mw", schedules),
            ("quantities", "gesq_mwh", readings),
        ):
            rows[layout] += [
                unit | {"interval": end, column: figures[n]} for n, end in ends if figures[n] is not None
            ]
    for name, readings in customers.items():
        rows["consumption"] += [
            {"interval": end, "region": "LUZON", "customer": name, "gesq_mwh": readings[n]}
            for n, end in ends
            if readings[n] is not None
        ]
    return rows


def reader(rows):
    def read(layout, day):
        found = [row for row in rows[layout] if "interval" not in row or trading_day(row["interval"]) == day]
        return pl.DataFrame(found, schema=LAYOUTS[layout].schema)

    return read


def steady(mw, capacity=200, outage=(0, 0)):
    return (capacity, outage, [mw] * 12, [Decimal(mw // 12)] * 12)


def weigh(rows, service, costs=None, book=BOOK, **options):
    key = (service, "LUZON")
    return weights_of(reader(rows), costs or {MIDNIGHT: Decimal(1)}, [key], book, **options)[key]


def by_party(weights, decimals=12):
    return {share.party: round(share.weight, decimals) for share in weights.shares}


@pytest.mark.parametrize("seed", range(12))
def test_shares_sum_to_one_equal_units_pay_equally_and_the_formulas_as_written_agree(seed):
    chance = Random(seed)

    def figures(most):
        return [
            chance.choice([0, -1, 7, 7, Decimal(chance.randint(1, most * 10**6)) / 10**6]) for _ in range(12)
        ]

    def unit(capacity):
        outage = (chance.choice([0, 13, 900]), chance.choice([0, 1201]))
        return (
            capacity,
            outage,
            figures(600),
            figures(2) if chance.random() < 0.5 else [Decimal("0.3")] * 12,
        )

    units = {f"G{n}": unit(chance.choice([Decimal("4.999999"), 5, 600])) for n in range(chance.randint(1, 8))}
    twin = unit(5)
    units |= {
        "A_TWIN": twin,
        "Z_TWIN": twin,
        "FAR": unit(600),
        "PUMP": (None, (0, 0), [900] * 12, [None] * 12),
    }
    rows = market(units, {"CITY": figures(90), "MALL": figures(9)})

    found = weights_of(reader(rows), {MIDNIGHT: Decimal(1)}, [(each, "LUZON") for each in HOURLY], BOOK)

    for service, expected in hour_shares(rows, "LUZON", Fraction).items():
        weights = found[service, "LUZON"]
        got = {share.party: Fraction(share.weight) for share in weights.shares}
        assert got.keys() == expected.keys()
        assert max(abs(got[party] - expected[party]) for party in got) < 1e-14
        assert abs(sum(got.values()) - 1) < 1e-16
        assert got["A_TWIN"] == got["Z_TWIN"]
        assert weights.is_complete
        amount = Decimal(chance.randint(1, 10**12)) / 100
        assert sum(part for _, part in weights.split(amount)) == amount


def test_the_working_shows_each_step_of_the_runway():
    rows = market({"BIG": steady(120), "FRAIL": steady(60, outage=(1, 1))}, {"CITY": [1] * 12})
    working = working_of(reader(rows), MIDNIGHT, Service.PRIMARY, "LUZON", BOOK)

    # BIG bears the top half alone, and 1 / 2.5 of the lower half.
    steps = [(step.unit, step.step_mw, step.factor, step.share) for step in working.runways[MIDNIGHT]]
    assert steps == [("BIG", 60, 1, Decimal("0.7")), ("FRAIL", 60, Decimal("1.5"), Decimal("0.3"))]
    assert (len(working.runways), by_party(working.weights)["FRAIL"]) == (12, Decimal("0.15"))


def test_hours_weigh_as_their_costs_do_under_the_parameters_of_their_own_days():
    later = MIDNIGHT + HOUR
    rows = market({"G": steady(120)}, {"CITY": [1] * 12}, hours=(MIDNIGHT, later))
    book = ParameterBook([Version("primary_generator_share", "0.1", date(2026, 7, 1), "A test")])
    costs = {MIDNIGHT: Decimal("0.75"), later: Decimal("0.25"), later + HOUR: Decimal(0)}

    weights = weigh(rows, Service.PRIMARY, costs, book)

    assert by_party(weights) == {
        "G": Decimal("0.4"),
        "CITY": Decimal("0.35"),
        "TRANSMISSION": Decimal("0.25"),
    }
    assert weights.gaps == ()
    assert by_party(weigh(rows, Service.PRIMARY, costs, customers_only=True)) == {"CITY": 1}
    with pytest.raises(RuleError, match="add up to 115%"):
        weigh(
            rows,
            Service.PRIMARY,
            book=ParameterBook([Version("primary_generator_share", "0.9", date(2026, 1, 1), "x")]),
        )


def test_what_is_missing_is_named_and_a_part_with_nobody_to_bear_it_is_not_split():
    holed = (50, (0, 0), [None, *[60] * 11], [5, None, *[5] * 10])
    stray, idle = (None, (0, 0), [1] * 12, [1] * 12), (50, (0, 0), [0] * 12, [None] * 12)
    units = {"G": steady(120), "HOLED": holed, "STRAY": stray, "IDLE": idle}
    rows = market(units, {"CITY": [1] * 12, "MALL": [None, *[1] * 11]})

    assert list(map(str, weigh(rows, Service.PRIMARY).gaps)) == [
        "Without a schedule: HOLED.",
        "Without a consumption reading: MALL.",
    ]
    two_hours = weigh(rows, Service.BLACK_START, {MIDNIGHT - HOUR: Decimal(1), MIDNIGHT: Decimal(1)})
    assert [(gap.hour.hour, str(gap)) for gap in two_hours.gaps] == [
        (23, "No unit has a meter reading."),
        (23, "No customer has a reading."),
        (0, "Without a meter reading: HOLED."),
        (0, "Without an owner in the capacity list: STRAY."),
        (0, "Without a consumption reading: MALL."),
    ]
    assert not two_hours.is_complete
    assert by_party(two_hours) == by_party(weigh(rows, Service.BLACK_START))

    nobody = weigh(market({"SMALL": steady(3, capacity=4)}, {"CITY": [1] * 12}), Service.PRIMARY)
    with pytest.raises(RuleError, match="bear 50% of this cost"):
        nobody.split(Decimal(100))


def test_a_customer_that_is_missing_for_a_whole_day_between_others_is_named():
    hours = [MIDNIGHT + HOUR * 24 * day for day in range(3)]
    rows = market({"G": steady(120)}, dict.fromkeys(("CITY", "MALL", "NEW"), [1] * 12), hours)
    unread = {("MALL", date(2026, 7, 1)), ("NEW", date(2026, 6, 30))}
    rows["consumption"] = [
        row for row in rows["consumption"] if (row["customer"], trading_day(row["interval"])) not in unread
    ]
    gaps = weigh(rows, Service.MUST_RUN, dict.fromkeys(hours, Decimal(1))).gaps
    assert [(gap.hour, gap.parties) for gap in gaps] == [(hours[1], ("MALL",))]


def test_reactive_support_goes_by_cause():
    weights = by_cause({"TRANSMISSION": Decimal(1), "ZAMBO": Decimal(2), "BLAMELESS": Decimal(0)})
    assert [(share.party, share.kind, part) for share, part in weights.split(Decimal(1))] == [
        ("ZAMBO", "customer", Decimal("0.67")),
        ("TRANSMISSION", "transmission", Decimal("0.33")),
    ]
    assert not by_cause({}).is_complete


def test_the_policy_is_off_until_it_is_given_a_date():
    rules = Rules(ParameterBook([Version("causer_pays", "on", date(2026, 7, 26), "A circular")]))
    assert (effective_date(Rules()), effective_date(rules)) == (None, date(2026, 7, 26))
    assert [is_in_force(rules, date(2026, 7, day)) for day in (25, 26)] == [False, True]


def test_outage_time_counts_once_and_only_within_its_quarter():
    spans = [("03-31 22:00", "04-01 01:30"), ("04-01 01:00", "04-01 02:00"), ("06-30 23:40", "07-02 00:00")]
    spans = [(manila(f"2026-{start}"), manila(f"2026-{end}")) for start, end in spans]
    assert [hours_within(Quarter(2026, n), spans) for n in (1, 2, 3, 4)] == [2, Decimal("2.333333"), 24, 0]
    assert rated_quarter(date(2026, 3, 31)) == Quarter(2025, 4)
