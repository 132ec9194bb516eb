"""Random markets, crowded with the values on which an engine could go wrong."""

from datetime import datetime, timedelta
from decimal import Decimal
from itertools import product

from rulebook.categories import Category
from tests.rulebook.markets import INTERVENTION, Market
from tests.rulebook.plain_rules import MUST_RUN, STEP, PlainRules, day_of

UNITS = ("G1", "G2", "G3", "G4", "G5", "G6")
MILLIONTH = Decimal("0.000001")
LARGEST = Decimal("999999999.999999")
# The midnights at which LNG starts to qualify, a period and a year end, and a leap day ends.
MIDNIGHTS = [datetime.fromisoformat(day) for day in ("2025-12-11", "2025-12-26", "2026-01-01", "2028-03-01")]
STAMPS = [midnight + n * STEP for midnight in MIDNIGHTS for n in range(-2, 4)]
PERIODS = ("2025-12", "2026-01", "2028-03")
CHANGES = {
    "category_priority": ["out_of_merit,price_substitution,price_mitigation,intervention"],
    "mitigation_fuels": ["COAL", "LNG,COAL"],
    "mitigation_ramp_start": ["previous_target", "target"],
    "sg_decimals": ["0", "3"],
    "deviation_floor_mwh": ["0", "2.5", "1000"],
    "deviation_share": ["0", "0.030001", "1"],
    "amount_floor": ["interval"],
}


def figure(random, usual, *, missing=0.03):
    if random.random() < missing:
        return None
    kinds = {
        Decimal(random.randint(0, usual)): 8,
        random.randint(0, usual * 10**6) * MILLIONTH: 5,
        random.randint(0, usual) + 12 * MILLIONTH: 3,  # Over 24, this leaves half a millionth.
        -random.randint(1, usual * 10**6) * MILLIONTH: 1,
        random.choice([Decimal(0), MILLIONTH, -MILLIONTH, LARGEST, -LARGEST]): 1,
    }
    return random.choices(list(kinds), list(kinds.values()))[0]


def random_market(random):
    """A market, and changes to its parameters as (name, value, first day)."""
    market = Market(registered=False)
    _add_units(market, random)
    for unit, stamp in product(UNITS, STAMPS):
        _add_interval(market, random, resource=unit, interval=stamp)
    for system, point, stamp in product(("EAST", "WEST"), ("N1", "N2", "P1", "P2"), STAMPS):
        if random.random() < 0.98:
            mw = 0 if stamp == STAMPS[7] else figure(random, 200, missing=0.01)
            market.snapshot(point, mw, system, interval=stamp)
    changes = [
        (name, random.choice(CHANGES[name]), random.choice(MIDNIGHTS).date())
        for name in random.sample(list(CHANGES), random.randint(0, 3))
    ]
    _meter_at_the_limit(market, changes, random)
    for rows in market.rows.values():
        random.shuffle(rows)
    return market, changes


def _add_units(market, random):
    for list_day in (MIDNIGHTS[0].date(), MIDNIGHTS[2].date() - timedelta(random.randint(0, 1))):
        for unit in random.sample(UNITS, 5):
            market.register(list_day, random.choice(["AGOS", "AGOS", "BAYAN"]), resource=unit)
    for unit in random.sample(UNITS, 5):
        market.unit(
            random.choice(["OIL", "LNG", "COAL"]), random.choice([None, None, "EAST", "WEST"]), resource=unit
        )
    for unit, period, category in product(UNITS, PERIODS, Category):
        if random.random() < 0.9:
            fuel, vom, startup, shutdown = (
                abs(figure(random, most, missing=0)) for most in (12000, 900, 5000, 50)
            )
            extras = {
                "startup_php": random.choice([None, startup]),
                "shutdown_php": random.choice([None, shutdown]),
            }
            market.costs(fuel, vom, period, category.value, resource=unit, **extras)


def _add_interval(market, random, **where):
    size = random.choice([100, 2400])  # 1.5% passes 1 MWh at 800 MW.
    if random.random() < 0.95:
        flag = random.choice(["OK", "OK", "PSM", "AP", "SEC", "SEC", "NEW"])
        market.schedule(figure(random, size), flag, figure(random, 12000), **where)
    if random.random() < 0.3:
        market.listed(**where)
    for discrepancy, chance in ((False, 0.45), (True, 0.2)):
        if random.random() < chance:
            category = random.choice([INTERVENTION, "MOT RAISE", "MOT RAISE", *MUST_RUN, "NEW"])
            market.instruct(figure(random, size), category, discrepancy=discrepancy, **where)
    if random.random() < 0.96:
        gesq, bcq, asie, loading = (figure(random, most) for most in (size // 10, 3, 1, size))
        market.meter(gesq, bcq=bcq, asie=asie, il=loading, price=figure(random, 12000, missing=0.7), **where)


def _meter_at_the_limit(market, changes, random):
    """Chance alone would never land a reading on the deviation limit, or a millionth from it."""
    plain = PlainRules(market.rows, changes)
    for key, each in sorted(plain.intervals().items()):
        if each.sg is not None and abs(each.sg) < 10**8 and random.random() < 0.4:
            rules = plain.parameters(day_of(key[1]))
            sg = Decimal(each.sg.numerator) / each.sg.denominator
            limit = sg + max(Decimal(rules["deviation_floor_mwh"]), Decimal(rules["deviation_share"]) * sg)
            plain.readings[key]["gesq_mwh"] = limit.quantize(MILLIONTH) + random.randint(-1, 1) * MILLIONTH
