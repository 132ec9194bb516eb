import pytest

from rulebook.errors import NoRuleInForce
from tests.rulebook.changes import change, day, issuance
from tests.rulebook.markets import INTERVENTION, Market

# The flag, the schedule, the fuel, whether listed, the instruction and its MW, and the ground that results.
CONDITIONS = [
    ("OK", 60, "OIL", False, None, None),
    ("PSM", 60, "OIL", False, None, None),
    ("AP", 60, "COAL", False, None, "intervention"),
    ("AP", 0, "COAL", False, None, None),
    ("AP", -5, "COAL", False, None, None),
    ("AP", 0, "COAL", False, ("MOT RAISE", 10), "intervention"),
    ("AP", 60, "COAL", False, ("MOT RAISE", 0), "constrain_on"),
    ("OK", 0, "COAL", False, (INTERVENTION, 0), "intervention"),
    ("SEC", 60, "OIL", False, None, "price_mitigation"),
    ("SEC", 0, "OIL", False, None, None),
    ("SEC", 60, "COAL", False, None, None),
    ("OK", 0, "COAL", True, None, "price_substitution"),
    ("OK", 0, "COAL", False, ("MOT RAISE", 10), "constrain_on"),
    ("OK", 0, "COAL", False, ("THERMAL LIMITS", 10), "must_run"),
    ("OK", 0, "COAL", False, ("SYSTEM VOLTAGE", 10), "must_run"),
    ("OK", 0, "COAL", False, ("REAL POWER BALANCING", 10), "must_run"),
    ("OK", 0, "COAL", False, ("UNHEARD OF", 10), None),
]
OVERLAPS = [
    ("SEC", 60, "OIL", True, (INTERVENTION, 10), "intervention"),
    ("SEC", 60, "OIL", True, ("MOT RAISE", 10), "price_mitigation"),
    ("SEC", 60, "COAL", True, ("MOT RAISE", 10), "price_substitution"),
    ("PSM", 60, "OIL", True, ("SYSTEM VOLTAGE", 10), "price_substitution"),
    ("SEC", 60, "COAL", False, ("MOT RAISE", 10), "constrain_on"),
]


def grounds(table, *changes):
    market = Market(registered=False)
    for number, (flag, mw, fuel, listed, instruction, _) in enumerate(table):
        unit = {"resource": str(number)}
        market.register("2026-01-01", **unit).unit(fuel, **unit).schedule(mw, flag, **unit)
        if listed:
            market.listed(**unit)
        if instruction:
            market.instruct(instruction[1], instruction[0], **unit)
    found = dict(market.working(*changes).select("resource", "ground").rows())
    return [found.get(str(number)) for number in range(len(table))]


def test_each_condition_gives_its_ground():
    assert grounds(CONDITIONS) == [row[-1] for row in CONDITIONS]


def test_an_interval_that_meets_several_conditions_belongs_to_the_highest():
    assert grounds(OVERLAPS) == [row[-1] for row in OVERLAPS]


def test_the_hierarchy_can_be_amended():
    ranking = change("category_priority", "out_of_merit, price_substitution, price_mitigation, intervention")
    assert grounds(OVERLAPS[:2], ranking) == ["price_substitution", "constrain_on"]


def capped_lng(*stamps):
    market = Market().unit("LNG")
    for stamp in stamps:
        market.schedule(60, "SEC", interval=stamp)
    return market


def test_lng_qualifies_from_the_first_interval_of_11_december_2025():
    assert str(capped_lng("2025-12-11 00:00", "2025-12-11 00:05").interval()["interval"]).endswith("00:05:00")


def test_an_issuance_replaces_the_fuels_for_its_dates():
    market = capped_lng("2026-06-01 00:00", "2026-06-01 00:05", "2026-06-03 00:00", "2026-06-03 00:05")
    working = market.working(issuance("mitigation_fuels", "OIL", "2026-06-01", "2026-06-02"))
    assert working["trading_day"].to_list() == [day("2026-05-31"), day("2026-06-03")]


def test_only_a_unit_on_the_applicable_capacity_list_qualifies_and_for_its_owner_then():
    market = Market(registered=False).register("2026-06-05").register("2026-06-10", "BAYAN")
    market.register("2026-06-15", resource="OTHER").substituted(resource="A_LOAD")
    for date in ("01", "09", "10", "15"):
        market.substituted(interval=f"2026-06-{date} 12:00")
    owners = [(row["trading_day"].day, row["claimant"]) for row in market.working().to_dicts()]
    assert owners == [(1, "AGOS"), (9, "AGOS"), (10, "BAYAN")]


@pytest.mark.parametrize("order", [1, -1])
def test_a_validated_discrepancy_replaces_the_instruction_in_either_order(order):
    market = Market().schedule(20).instruct(50, "THERMAL LIMITS").instruct(76, discrepancy=True)
    market.rows["instructions"] = market.rows["instructions"][::order]
    row = market.interval()
    assert (row["target_mw"], row["ground"]) == (76, "constrain_on")


def test_a_day_with_no_rule_in_force_is_refused_unless_it_is_left_out():
    market = Market().substituted(interval="2022-08-27 00:00").substituted(interval="2022-08-27 00:05")
    assert market.working(first_day=day("2022-08-27")).height == 1
    with pytest.raises(NoRuleInForce, match="26 Aug 2022"):
        market.working()
