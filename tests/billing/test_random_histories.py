"""Random approvals, runs, switches, payments, reversals and corrections, over many periods."""

from collections import Counter
from datetime import timedelta
from decimal import Decimal
from io import StringIO

from django.core.management import call_command
from django.db import transaction
from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from billing.models import ApprovedClaim, Line, Payment
from billing.operations.charges import raise_charge
from billing.queries import balances, runs
from claims.models import Outcome
from claims.operations import deciding, drafting
from records.refusal import Refusal
from rulebook.categories import Category
from rulebook.charges import ChargeKind
from rulebook.periods import BillingPeriod
from tests.billing.books import Books, after, party
from tests.fixtures import DECIDED_AT, FILED_AT, costs, import_rows, run_jobs

CUSTOMERS = ("CITY", "COOP", "PEÑA_MALL")
SHARES = st.integers(1, 1000).map(lambda per_mille: Decimal(per_mille) / 1000)


def part_of(amount, share):
    return max(round(amount * share, 2), Decimal("0.01"))


class Market(RuleBasedStateMachine):
    """Keeps its own tally of the money, apart from the product's. Each history is rolled back at its end."""

    def __init__(self, people, recommended, seen):
        super().__init__()
        self.history = transaction.atomic()
        self.history.__enter__()
        self.books, self.undecided, self.seen = Books(people, DECIDED_AT), list(recommended), seen
        self.approved, self.period = {}, BillingPeriod(2026, 9)
        self.paid_in, self.paid_out = Counter(), Decimal()

    def teardown(self):
        transaction.set_rollback(True)
        self.history.__exit__(None, None, None)

    @initialize(share=SHARES)
    def open_with_a_billed_claim(self, share):
        self.approve(0, share)
        self.close_period()
        self.close_period()

    @precondition(lambda self: self.undecided)
    @rule(which=st.integers(0, 9), share=SHARES)
    def approve(self, which, share):
        claim = self.undecided.pop(which % len(self.undecided))
        self.approved[claim] = part_of(claim.claimed_php, share)
        finding = {"outcome": Outcome.APPROVE, "amount_php": self.approved[claim], "reasons": "Sound"}
        deciding.decide(claim_id=claim.pk, **finding, by=self.books.people.approver, at=self.books.at)
        run_jobs(self.books.at)
        self.seen["approvals"] += 1

    @rule(periods=st.integers(1, 3))
    def bill(self, periods):
        for _ in range(periods):
            self.close_period()

    def close_period(self):
        self.books.at = after(self.period)
        if runs.lines_due(self.period).exists():
            self.books.bill(self.period)
            self.seen["runs"] += 1
        self.period = self.period.plus(1)

    @rule(
        customer=st.sampled_from(CUSTOMERS),
        member=st.sampled_from(["RES_A", "RES_B", None]),
        days=st.integers(-40, 40),
    )
    def switch(self, customer, member, days):
        try:
            self.books.switch(customer, member, self.books.at.date() + timedelta(days))
        except Refusal as refusal:
            self.seen[refusal.code] += 1
        else:
            self.seen["switches"] += 1

    @rule(shares=st.lists(st.sampled_from(["0", "0.333", "1", "1", "1.5"]), min_size=3, max_size=3))
    def pay(self, shares):
        for (code, owed), share in zip(self.books.balances().items(), shares, strict=False):
            if owed > 0 and Decimal(share):
                self.paid_in[code] += self.books.pay(code, part_of(owed, Decimal(share))).amount_php
                self.seen["payments"] += 1

    @precondition(lambda self: +self.paid_in)
    @rule(which=st.integers(0, 99))
    def reverse(self, which):
        standing = list(Payment.objects.filter(reversal=None))
        payment = self.books.reverse(standing[which % len(standing)]).payment
        self.paid_in[payment.member.code] -= payment.amount_php
        self.seen["reversals"] += 1

    @rule(recovered=st.booleans())
    def pay_out(self, recovered):
        for payout in self.books.pay_out():
            self.paid_out += payout.amount_php
            self.seen["payouts"] += 1
            for each in balances.reconcile(
                ApprovedClaim.objects.filter(payout_lines__in=payout.lines.filter(amount_php__gt=0))
            ):
                assert each.paid_out <= max(each.approved, 0)
        for each in balances.reconcile(ApprovedClaim.objects.all()):
            if recovered and each.held < 0:
                self.paid_out += self.books.recover(
                    each.claim.claimant.code, part_of(-each.held, Decimal("0.5"))
                ).amount_php

    @rule(which=st.integers(0, 9), share=SHARES | st.just(0))
    def correct(self, which, share):
        claim = list(self.approved)[which % len(self.approved)]
        amount = part_of(claim.claimed_php, share) if share else Decimal()
        self.books.correct(claim, amount)
        self.seen["credits" if amount < self.approved[claim] else "debits"] += 1
        self.approved[claim] = amount

    @rule(customer=st.sampled_from(CUSTOMERS), centavos=st.integers(-(10**7), 10**7).filter(bool))
    def adjust(self, customer, centavos):
        amounts = {party(customer): Decimal(centavos) / 100}
        self.seen["adjustments"] += 1
        charge = {"reference": f"ADJ-{self.seen['adjustments']}", "period": self.period, "amounts": amounts}
        raise_charge(
            kind=ChargeKind.ADJUSTMENT,
            **charge,
            payee=party("AGOS"),
            first_period=self.period,
            **self.books.officer,
        )

    @invariant()
    def both_identities_hold_and_agree_with_the_tally(self):
        standings = balances.reconcile(ApprovedClaim.objects.all())
        assert {each.claim.filed: each.approved for each in standings if each.claim.is_claim} == self.approved
        for each in standings:
            assert each.approved == each.unbilled + each.outstanding + each.collected
            assert each.collected == each.held + each.paid_out
        assert sum(each.paid_out for each in standings) == self.paid_out
        billed, owed = balances.sums(Line.objects.filter(owed=True), "member__code"), self.books.balances()
        for code in {*billed, *self.paid_in, *owed}:
            assert owed.get(code, 0) == billed.get(code, 0) - self.paid_in[code]
        # Nobody has money on account while a line of theirs is open.
        assert balances.sums(balances.open_lines(), "member__code").keys() == {
            code for code in owed if owed[code] > 0
        }

    @invariant()
    def no_queue_bills_two_claims_in_a_period(self):
        charges = Line.objects.filter(owed=True, amount_php__gt=0, claim__in=ApprovedClaim.objects.claims())
        billed = set(charges.values_list("claim__claimant", "claim__category", "run__period", "claim"))
        assert len({each[:3] for each in billed}) == len(billed)

    @invariant()
    def verify_passes(self):
        call_command("verify", stdout=StringIO())


def test_the_books_stay_sound_whatever_happens(steps, people):
    periods = [BillingPeriod(2026, 9).plus(offset) for offset in range(80)]
    totals = [
        (period, code, (900, 40000, 0)[(period.month + len(code)) % 3])
        for period in periods
        for code in CUSTOMERS
    ]
    import_rows(period_totals=[",".join(map(str, row)) for row in totals])
    one_unit = steps.draft()
    drafting.save_draft(claim_id=one_unit.pk, costs={"AGOS_G1": costs()}, by=people.generator, at=FILED_AT)
    filed = [steps.filed(one_unit), steps.filed()]
    filed += [steps.filed(steps.draft(Category.OUT_OF_MERIT)), steps.filed(steps.draft(by=people.rival))]
    recommended, seen = [steps.recommended(steps.validating(claim)) for claim in filed], Counter()

    run_state_machine_as_test(
        lambda: Market(people, recommended, seen),
        settings=settings(
            max_examples=5,
            stateful_step_count=22,
            phases=[Phase.generate],
            suppress_health_check=list(HealthCheck),
        ),
    )

    kinds = ("approvals", "runs", "switches", "payments", "reversals", "payouts", "credits", "debits")
    kinds += ("adjustments",)
    assert [kind for kind in kinds if not seen[kind]] == [], seen
