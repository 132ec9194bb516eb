from datetime import date
from decimal import Decimal

import pytest

from accounts.queries import visible_notices
from billing.models import ApprovedClaim, Run
from billing.operations import charges
from billing.operations.scheduling import replan_later
from billing.queries import outlook
from billing.queries.lines import billed_lines
from billing.queries.planning import first_open_period
from billing.queries.schedules import visible_allocations
from records.notices import parts_of
from records.refusal import Refusal
from rulebook.charges import ChargeKind
from rulebook.periods import BillingPeriod
from tests.billing.books import after, party
from tests.fixtures import run_jobs
from wesm_claims.dashboards.facts import Facts

OCTOBER = BillingPeriod(2026, 10)


def charge(books, reference, payee, amounts, first_period=OCTOBER):
    return charges.raise_charge(
        kind=ChargeKind.ADJUSTMENT,
        reference=reference,
        payee=payee,
        period=OCTOBER,
        amounts={each: Decimal(amount) for each, amount in amounts.items()},
        first_period=first_period,
        **books.officer,
    )


def test_charges_share_one_run_and_are_collected_and_paid_out_outside_the_claims_figures(books, people):
    generator, customer, city = people.generator.participant, people.customer.participant, party("OTHER")
    charge(books, "ADJ-1", generator, {customer: "900000.01", city: "-0.01"})
    charge(books, "ADJ-2", generator, {city: "50"})
    charge(books, "ADJ-3", customer, {generator: "7"})
    books.switch("OTHER", "RES_A", date(2026, 9, 1))
    replan_later()
    run_jobs(books.at)
    assert outlook.expected_collections([OCTOBER])[0].amount_php == Decimal("900057.00")
    assert outlook.queue_lanes(visible_allocations(people.billing), [OCTOBER]) == {}

    run = books.bill(OCTOBER)

    assert {(line.category_label, line.payments) for line in billed_lines(run.lines.all())} == {
        ("Adjustment", 1)
    }
    owed = {customer.code: Decimal("900000.01"), "OTHER": Decimal("49.99"), generator.code: 7}
    assert books.balances() == owed
    facts = Facts(at=books.at)
    assert (facts.billed.height, facts.owed["amount"].sum()) == (0, sum(owed.values()))
    for user in (people.generator, people.customer):
        assert visible_notices(user).filter(statement__run=run).count() == 2
    books.everyone_pays()
    assert {each.claimant: each.amount_php for each in books.pay_out()} == {generator: 900050, customer: 7}
    assert visible_notices(people.customer).filter(kind="payout").exists()
    assert not ApprovedClaim.objects.claims().exists()

    for code, reference, amount, period in (
        ("period_closed", "ADJ-4", "1", OCTOBER),
        ("already_raised", "adj-1", "1", OCTOBER.plus(1)),
        ("nothing_to_bill", "ADJ-4", "0", OCTOBER.plus(1)),
        ("amount_out_of_range", "ADJ-4", "0.001", OCTOBER.plus(1)),
    ):
        with pytest.raises(Refusal) as refused:
            charge(books, reference, generator, {city: amount}, period)
        assert refused.value.code == code


def test_a_revised_statement_goes_only_to_its_parties_and_closes_no_period(books, people):
    books.at = after(OCTOBER, 30)
    for reference, member, amount in (("ADJ-1", "ONE", 100), ("ADJ-2", "TWO", -40)):
        run = charges.issue_revised_statement(
            reference=reference,
            payee=party("PAYEE"),
            period=OCTOBER,
            amounts={party(member): Decimal(amount)},
            prepared_by=people.billing,
            prepared_at=books.at,
            by=people.approver,
            at=books.at,
        )

    assert (run.kind, run.due_date, first_open_period()) == (Run.Kind.REVISED, date(2026, 12, 28), None)
    member, payee = run.statements.all()
    assert (member.party.code, payee.party.code, payee.balance_php) == ("TWO", "PAYEE", 60)
    assert member.notice.title == "Revised statement of charges for October 2026"
    assert "<td>Adjustment</td>" in "".join(parts_of(member.notice))
    assert books.balances() == {"ONE": 100, "TWO": -40}
    books.everyone_pays()
    assert [each.amount_php for each in books.pay_out()] == [60]
