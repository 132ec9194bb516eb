from decimal import Decimal

import pytest

from tests.rulebook.changes import change, day, issuance
from tests.rulebook.markets import Market

BEFORE = "2026-06-10 10:00"


def substituted(mw=60, **reading):
    return Market().schedule(mw, "PSM").listed().meter(**reading)


def remote(**snapshots):
    market = substituted(120, il=120).unit(system="SITE")
    for point, mw in snapshots.items():
        market.snapshot(point, mw)
    return market


def capped():
    return Market().unit("OIL").schedule(12, interval=BEFORE).schedule(60, "SEC").meter(il=36)


@pytest.mark.parametrize(
    ("market", "sg"),
    [
        pytest.param(Market().schedule(12, interval=BEFORE).schedule(60, "AP").meter(), 3, id="intervention"),
        pytest.param(Market().schedule(10).instruct(84).meter(il=60), 6, id="constrain-on"),
        pytest.param(substituted(36, il=12), 2, id="price substitution"),
        pytest.param(substituted(36, il=12).instruct(108), 5, id="price substitution, instructed"),
        pytest.param(capped(), 4, id="price mitigation"),
    ],
)
def test_each_ground_has_its_formula_for_scheduled_generation(market, sg):
    assert market.interval()["sg_mwh"] == sg


def test_the_previous_target_may_be_an_instruction_of_the_day_before():
    midnight, first = {"interval": "2026-05-26 00:00"}, {"interval": "2026-05-26 00:05"}
    market = Market().schedule(0, **midnight).instruct(36, **midnight).schedule(60, "AP", **first)
    assert market.working(first_day=day("2026-05-26"))["sg_mwh"].to_list() == [4]


@pytest.mark.parametrize(("start", "sg"), [("previous_target", 3), ("target", 5)])
def test_an_issuance_replaces_the_formula_for_price_mitigation(start, sg):
    order = issuance("mitigation_ramp_start", start, "2026-06-10", "2026-06-10")
    assert capped().interval(order)["sg_mwh"] == sg


def test_a_remote_unit_is_scaled_to_its_node_before_rounding():
    assert remote(N1=100, N2=90, P1=150, P2=50).interval()["sg_mwh"] == Decimal("9.5")
    # 1/24 rounded first, then tripled, would be 0.125001.
    tripled = substituted(1, il=0).unit(system="SITE").snapshot("N1", 3).snapshot("P1", 1)
    assert tripled.interval()["sg_mwh"] == Decimal("0.125")


@pytest.mark.parametrize(
    ("mw", "sg"),
    [("0.000011", "0"), ("0.000012", "0.000001"), ("0.00006", "0.000003"), ("-0.000012", "-0.000001")],
)
def test_scheduled_generation_is_rounded_half_up_to_six_decimals(mw, sg):
    assert substituted(mw, il=0).interval()["sg_mwh"] == Decimal(sg)


@pytest.mark.parametrize(
    ("mw", "gesq", "acq"),
    [
        (60, "3", "2.25"),
        (60, "6", "5.25"),
        (60, "6.000001", "4.25"),
        (2400, "203", "202.25"),
        (2400, "203.000001", "199.25"),
    ],
)
def test_metered_energy_counts_up_to_the_allowed_deviation_and_then_the_schedule_does(mw, gesq, acq):
    assert substituted(mw, il=mw, gesq=gesq, bcq="0.5", asie="0.25").interval()["acq_mwh"] == Decimal(acq)


def test_the_allowed_deviation_can_be_amended():
    assert substituted(gesq=7).interval(change("deviation_floor_mwh", 2))["acq_mwh"] == 7


def test_a_must_run_unit_counts_all_it_metered_and_needs_no_schedule():
    market = Market().unit(system="SITE").schedule(None).instruct(None, "SYSTEM VOLTAGE")
    assert market.meter(50, bcq=8, asie=2, il=None).interval()["acq_mwh"] == 40


def test_a_negative_quantity_counts_as_zero():
    row = substituted(gesq=5, bcq=8).interval()
    assert (row["net_mwh"], row["acq_mwh"]) == (-3, 0)


@pytest.mark.parametrize(
    ("market", "missing"),
    [
        (substituted(gesq=None), "metered quantity"),
        (substituted(bcq=None, asie=None), "contract quantity, incidental energy"),
        (substituted(il=None), "initial loading"),
        (Market().listed().meter(), "dispatch target, price"),
        (substituted().instruct(None), "dispatch target"),
        (Market().schedule(60, "AP").meter(), "previous dispatch target"),
        (remote(P1=10), "node snapshots"),
        (remote(N1=10, P1=10).snapshot("P2", 5, interval=BEFORE), "scheduling-point snapshots"),
        (remote(N1=10, P1=5, P2=-5), "scheduling-point snapshots that do not sum to zero"),
    ],
)
def test_an_interval_that_lacks_an_input_is_incomplete_and_says_what_it_lacks(market, missing):
    row = market.interval()
    assert (row["missing"], row["acq_mwh"]) == (missing, None)
