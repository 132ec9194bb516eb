import json
from decimal import Decimal

import pytest

from rulebook.assumptions import ASSUMPTIONS
from rulebook.errors import NoRuleInForce, RuleError
from rulebook.parameters import PARAMETERS
from rulebook.rules import Rules
from tests.rulebook.changes import change, day, issuance, rules_with


def test_every_parameter_ships_with_a_value_a_clause_and_a_known_assumption():
    in_force = Rules().on(day("2022-08-27"))
    for name, parameter in PARAMETERS.items():
        assert getattr(in_force, name) not in (None, "", ())
        sources = ("BSM 10.", "WESM Rules 2.5.", "WESM Rules 3.", "RCC Res", "Draft ", "Our choice")
        assert in_force.clause(name).startswith(sources)
        assert parameter.assumption in ("", *ASSUMPTIONS)


def test_no_value_is_made_up_for_a_day_before_the_rule():
    with pytest.raises(NoRuleInForce, match=r"deviation_share \(BSM 10.3.2\) on 26 Aug 2022"):
        _ = Rules().on(day("2022-08-26")).deviation_share


def test_a_change_applies_from_its_date_and_the_last_given_wins_a_tie():
    rules = rules_with(change("instalments", 6, "2026-06-01"), change("instalments", 8, "2026-06-01"))
    assert [rules.on(day(each)).instalments for each in ("2026-05-31", "2026-06-01")] == [4, 8]


def test_an_issuance_prevails_for_its_dates_even_over_a_later_amendment():
    rules = rules_with(issuance("mitigation_fuels", "coal", "2025-12-01", "2025-12-31"))
    days = ("2025-11-30", "2025-12-01", "2025-12-31", "2026-01-01")
    fuels = [rules.on(day(each)).mitigation_fuels for each in days]
    assert fuels == [("OIL",), ("COAL",), ("COAL",), ("OIL", "LNG")]


def test_an_issuance_reaches_only_price_mitigation():
    data = rules_with(issuance("instalments", 2, "2026-01-01", "2026-01-31")).as_data()
    with pytest.raises(RuleError, match="cannot replace instalments"):
        Rules.from_data(data)


@pytest.mark.parametrize(
    ("name", "text", "value"),
    [
        ("mitigation_fuels", " oil, natural gas,", ("OIL", "NATURAL_GAS")),
        ("deviation_share", "0.02", Decimal("0.02")),
        ("business_days", "Working", "working"),
    ],
)
def test_a_value_is_read_as_people_type_it(name, text, value):
    assert PARAMETERS[name].read(text) == value


@pytest.mark.parametrize(
    ("name", "text"),
    [
        *[("instalments", text) for text in ("0", "61", "2.5", "-1", "four", "")],
        *[("deviation_share", text) for text in ("1.5", "1.5%", "NaN", "Infinity", "0.0000001", "-0.1")],
        ("queue", "random"),
        ("mitigation_fuels", ","),
        ("mitigation_documents", "passport"),
        ("category_priority", "intervention, out_of_merit"),
    ],
)
def test_a_value_of_the_wrong_kind_is_refused(name, text):
    with pytest.raises(RuleError, match=f"not a value for {name}. Give "):
        change(name, text)


def test_changes_survive_being_stored_as_json():
    changes = (change("instalments", 6), issuance("mitigation_fuels", "COAL", "2026-01-01", "2026-01-31"))
    rules = rules_with(*changes, closed=["2026-07-02"], opened=["2026-12-24"])
    restored = Rules.from_data(json.loads(json.dumps(rules.as_data())))
    assert restored.parameters.changes == changes
    assert restored.calendar.rulings == rules.calendar.rulings
