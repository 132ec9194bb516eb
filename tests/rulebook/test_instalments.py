from datetime import date
from decimal import Decimal

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rulebook.categories import Category
from rulebook.errors import RuleError
from rulebook.instalments import Award, first_billable_period, payment_count, plan_awards, rate_impact
from rulebook.periods import BillingPeriod
from rulebook.shares import PeriodTotals
from rulebook.switching import Membership, Memberships
from tests.rulebook.changes import change, day, rules_with

# CITY pays up to 5,000.00 at once. Anyone else has no consumption, and so pays in instalments.
TOTALS = PeriodTotals(pl.DataFrame({"period": ["2026-05"], "customer": "CITY", "gesq_mwh": [Decimal(1000)]}))
OVERLAPPING = change("queue", "one_start_a_period")


def award(month=1, approved="04-20", claimant="AGOS", category=Category.INTERVENTION, **shares):
    shares = {customer: Decimal(share) for customer, share in shares.items()}
    return Award(claimant, category, BillingPeriod(2026, month), day(f"2026-{approved}"), shares)


def planned(*awards, changes=(), memberships=()):
    plans = plan_awards(awards, TOTALS, Memberships(memberships), rules_with(*changes))
    return sorted(plans, key=lambda plan: awards.index(plan.award))


def lines(plan):
    return [line for customer in plan.customers for line in customer.lines]


def months(*awards, changes=()):
    return [sorted({line.period.month for line in lines(plan)}) for plan in planned(*awards, changes=changes)]


@pytest.mark.parametrize(
    ("share", "mwh", "payments"),
    [
        ("5000.00", "1000", 1),
        ("5000.01", "1000", 4),
        ("5000.00", "999.999999", 4),
        ("0.01", "0", 4),
        ("0.01", "-5", 4),
        ("0.01", None, 4),
    ],
)
def test_a_rate_impact_up_to_exactly_the_threshold_is_paid_at_once(share, mwh, payments):
    assert payment_count(Decimal(share), mwh and Decimal(mwh), rules_with().on(day("2026-06-25"))) == payments


def test_the_rate_impact_is_in_pesos_per_kilowatt_hour():
    assert rate_impact(Decimal(5000), Decimal(1000)) == Decimal("0.005")
    assert rate_impact(Decimal(5000), Decimal(0)) is None


@pytest.mark.parametrize(
    ("approved", "period"), [("2026-04-25", "2026-05"), ("2026-04-26", "2026-06"), ("2026-11-26", "2027-01")]
)
def test_a_claim_is_first_billed_in_the_period_after_that_of_its_approval(approved, period):
    assert str(first_billable_period(day(approved))) == period


def test_each_customer_pays_at_once_or_in_four_on_the_payment_dates():
    (plan,) = planned(award(CITY="5000.00", COOP="10.02"))
    assert [(line.billed_to, line.number, str(line.due_date), str(line.amount)) for line in lines(plan)] == [
        ("CITY", 1, "2026-06-25", "5000.00"),
        ("COOP", 1, "2026-06-25", "2.51"),
        ("COOP", 2, "2026-07-27", "2.51"),
        ("COOP", 3, "2026-08-25", "2.50"),
        ("COOP", 4, "2026-09-25", "2.50"),
    ]


def test_a_schedule_on_an_earlier_total_is_provisional():
    plans = planned(award(CITY=1), award(2, CITY=1))
    assert [(plan.provisional, plan.customers[0].payments) for plan in plans] == [(False, 1), (True, 1)]


def test_the_threshold_and_the_number_of_instalments_can_be_amended():
    changes = [change("rate_impact_threshold", "0.001"), change("instalments", 2)]
    assert months(award(CITY=1001), changes=changes) == [[5, 6]]


@pytest.mark.parametrize(
    ("awards", "expected"),
    [
        pytest.param(
            [award(2, CITY=1), award(1, "04-24", COOP=4)], [[9], [5, 6, 7, 8]], id="earliest period"
        ),
        pytest.param(
            [award(1, "04-24", CITY=1), award(1, "04-20", CITY=1)], [[6], [5]], id="earliest approval"
        ),
        pytest.param(
            [award(2, COOP=4), award(3, CITY=1), award(1, "07-01", CITY=1)],
            [[5, 6, 7, 8], [10], [9]],
            id="an older claim goes next but never interrupts",
        ),
        pytest.param(
            [award(2, CITY=1), award(1, "09-01", CITY=1)], [[5], [10]], id="none waits for the unapproved"
        ),
        pytest.param(
            [award(1, COOP="0.02"), award(2, CITY=1)], [[5, 6], [7]], id="lines of nothing hold no place"
        ),
        pytest.param(
            [award(1, COOP=0), award(2), award(3, CITY=1)], [[], [], [5]], id="nor do awards of nothing"
        ),
        pytest.param(
            [award(CITY=1), award(claimant="BAYAN", CITY=1), award(category=Category.OUT_OF_MERIT, CITY=1)],
            [[5], [5], [5]],
            id="a queue for each claimant and category",
        ),
    ],
)
def test_a_queue_bills_one_claim_at_a_time(awards, expected):
    assert months(*awards) == expected


def test_a_credit_is_given_at_once_and_takes_no_turn():
    awards = award(1, COOP=400), award(1, "05-20", COOP=-100), award(2, CITY=1)
    assert months(*awards) == [[5, 6, 7, 8], [6], [9]]
    assert [line.amount for line in lines(planned(*awards)[1])] == [-100]


def test_instalments_overlap_when_one_claim_starts_each_period():
    assert months(award(1, COOP=4), award(2, COOP=4), changes=[OVERLAPPING]) == [[5, 6, 7, 8], [6, 7, 8, 9]]


def test_a_change_of_queue_rule_governs_the_periods_from_its_date():
    awards = award(1, COOP=4), award(2, CITY=1), award(3, CITY=1)
    tightened = [OVERLAPPING, change("queue", "one_at_a_time", "2026-06-26")]
    loosened = [change("queue", "one_start_a_period", "2026-06-26")]
    assert months(*awards, changes=tightened) == [[5, 6, 7, 8], [6], [9]]
    assert months(*awards, changes=loosened) == [[5, 6, 7, 8], [7], [8]]


def test_a_line_goes_to_the_direct_member_on_the_last_day_of_the_period_billed():
    memberships = [
        Membership("MALL", "NEW", day("2026-08-25")),
        Membership("MALL", "OLD", day("2026-01-01"), day("2026-06-25")),
    ]
    (plan,) = planned(award(MALL=4), memberships=memberships)
    assert [line.billed_to for line in lines(plan)] == ["OLD", "OLD", "MALL", "NEW"]


@pytest.mark.parametrize("until", [None, day("2026-06-26")])
def test_a_customer_cannot_have_two_direct_members_at_once(until):
    with pytest.raises(RuleError, match="two direct members on 26 Jun 2026"):
        Memberships(
            [
                Membership("MALL", "OLD", day("2026-01-01"), until),
                Membership("MALL", "NEW", day("2026-06-26")),
            ]
        )


AWARDS = st.lists(
    st.builds(
        Award,
        claimant=st.sampled_from(["AGOS", "BAYAN"]),
        category=st.sampled_from(list(Category)[:2]),
        period=st.builds(BillingPeriod, st.just(2026), st.integers(1, 3)),
        approved_date=st.dates(date(2026, 4, 1), date(2026, 12, 31)),
        shares=st.dictionaries(
            st.sampled_from(["CITY", "COOP"]),
            st.decimals("0.01", "0.05", places=2) | st.decimals("0.01", 10**10, places=2),
            min_size=1,
        ),
    ),
    min_size=3,
    max_size=10,
)


@given(AWARDS, st.integers(1, 12))
def test_instalments_always_add_up_and_differ_by_at_most_a_centavo(awards, instalments):
    plans = planned(*awards, changes=[change("instalments", instalments)])
    assert [plan.award for plan in plans] == awards
    for plan in plans:
        amounts = {each.customer: [line.amount for line in each.lines] for each in plan.customers}
        assert {customer: sum(parts) for customer, parts in amounts.items()} == plan.award.shares
        assert all(
            min(parts) > 0 and max(parts) - min(parts) <= Decimal("0.01") for parts in amounts.values()
        )


@given(AWARDS)
def test_a_queue_never_bills_two_claims_in_a_period_nor_idles_while_one_waits(awards):
    plans = planned(*awards)
    billed = [
        (plan.award.claimant, plan.award.category, period)
        for plan in plans
        for period in {line.period for line in lines(plan)}
    ]
    assert len(billed) == len(set(billed))
    for plan in plans:
        period = first_billable_period(plan.award.approved_date)
        assert period <= plan.first_period
        while period < plan.first_period:
            assert (plan.award.claimant, plan.award.category, period) in billed
            period = period.plus(1)
