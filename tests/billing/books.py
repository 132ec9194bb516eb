"""Short ways to move money through the real operations."""

from datetime import datetime, time, timedelta
from decimal import Decimal
from itertools import count

from accounts.models import Participant
from accounts.operations import participants_for
from billing.models import ApprovedClaim, Run
from billing.operations import payments, payouts, reserves, runs
from billing.queries import balances
from claims.models import Claim, Outcome
from claims.operations import deciding
from market.operations.switching import record_switch
from rulebook.periods import MANILA, BillingPeriod
from rulebook.reserves import Service
from tests.fixtures import run_jobs

_references = count(1)


def party(code):
    return participants_for([code])[code]


def after(period, days=18):
    """Nine in the morning, some days after a period's end."""
    return datetime.combine(BillingPeriod.parse(str(period)).end_date + timedelta(days), time(9), MANILA)


class Books:
    """`at` is the present moment. Billing a period moves it on to that period's final statement."""

    def __init__(self, people, at):
        self.people, self.at = people, at

    @property
    def officer(self):
        return {"by": self.people.billing, "at": self.at}

    def prepare(self, period, kind=Run.Kind.FINAL):
        self.at = max(self.at, after(period))
        return runs.prepare_run(period=BillingPeriod.parse(str(period)), kind=kind, **self.officer)

    def issue(self, run):
        return runs.issue_run(run_id=run.pk, by=self.people.approver, at=self.at)

    def bill(self, *periods, kind=Run.Kind.FINAL):
        return [self.issue(self.prepare(period, kind)) for period in periods][-1]

    def pay(self, code, amount, reference=None):
        return payments.record_payment(
            member=party(code),
            amount_php=Decimal(amount),
            received_date=self.at.date(),
            bank_reference=reference or f"BANK {next(_references)}",
            **self.officer,
        )

    def everyone_pays(self):
        for code, owed in self.balances().items():
            if owed > 0:
                self.pay(code, owed)

    def reverse(self, payment):
        return payments.reverse_payment(payment_id=payment.pk, reason="Cheque bounced", **self.officer)

    def pay_out(self):
        return payouts.pay_out(**self.officer)

    def recover(self, code, amount, reference=None):
        receipt = {
            "received_date": self.at.date(),
            "bank_reference": reference or f"BANK {next(_references)}",
        }
        return payouts.record_recovery(
            claimant=party(code), amount_php=Decimal(amount), **receipt, **self.officer
        )

    def switch(self, customer, member, from_date):
        record_switch(
            customer=party(customer), member=member and party(member), from_date=from_date, **self.officer
        )
        run_jobs(self.at)

    def correct(self, claim, amount):
        """Reopens the claim and decides it again. Nothing means disapproval."""
        call = {"claim_id": claim.pk, "at": self.at}
        finding = {
            "outcome": Outcome.APPROVE if amount else Outcome.DISAPPROVE,
            "amount_php": Decimal(amount),
        }
        deciding.reopen(**call, reason="Revised meter data", by=self.people.approver)
        deciding.recommend(**call, **finding, reasons="As revised", by=self.people.reviewer)
        deciding.decide(**call, **finding, reasons="As revised", by=self.people.approver)
        run_jobs(self.at)
        return Claim.objects.get(pk=claim.pk)

    def enter_cost(self, service, amount, *, hour=None):
        """For June in Luzon, from AGOS. Given an hour, all of it falls there."""
        return reserves.enter_cost(
            period=BillingPeriod(2026, 6),
            service=Service(service),
            region="LUZON",
            provider=party("AGOS"),
            amount_php=Decimal(amount),
            by_hour=hour and {hour: Decimal(amount)},
            **self.officer,
        )

    def balances(self):
        owed = balances.member_balances()
        return {each.code: owed[each.pk] for each in Participant.objects.filter(pk__in=owed)}

    def standing(self, reference="AC-2026-00001"):
        """Approved, unbilled, outstanding, collected, held and paid out."""
        (each,) = balances.reconcile(ApprovedClaim.objects.filter(reference=reference))
        return each.approved, each.unbilled, each.outstanding, each.collected, each.held, each.paid_out
