"""What a change to the rules would do to claims, and who is told once it is made."""

from datetime import date

from django.db import connection
from django.test.utils import CaptureQueriesContext

from claims.models import Claim, PaperCopy
from claims.operations import documents, filing
from claims.queries.clocks import dated_events
from claims.queries.progress import progress_of
from claims.queries.reinstatable import reinstatable_claims
from market.operations import rules
from market.queries import proposals
from market.queries.rules import current_rules
from records import audit
from records.models import Job, Notification
from rulebook.categories import Category
from rulebook.periods import BillingPeriod
from tests.fixtures import FILED_AT, REVIEWED_AT, issue_final_statement, manila, run_jobs

JUNE = BillingPeriod(2026, 6)


def closing(day, at):
    return {"day": day, "working": False, "reason": "Typhoon", "at": at}


def previewed(proposal, by, at):
    with CaptureQueriesContext(connection) as queries:
        found = proposals.consequences(proposal, by=by, at=at)
    assert all(query["sql"].startswith("SELECT") for query in queries)
    return {
        each.heading: [(line.name, line.old_date, line.new_date) for line in each.lines] for each in found
    }


def summaries(claim, action):
    return [entry.details["summary"] for entry in audit.trail(claim).filter(action=action)]


def run_every_job_twice(at):
    run_jobs(at)
    Job.objects.filter(kind="claims.tell_of_change").update(state=Job.State.QUEUED)
    run_jobs(at)


def test_a_closure_moves_drafts_and_entitlements_and_each_company_is_told_once(steps, people):
    issue_final_statement(date(2026, 7, 13))
    draft, typhoon = steps.draft(), closing(date(2026, 7, 22), FILED_AT)
    proposal, moved = proposals.for_day(**typhoon), (date(2026, 7, 31), date(2026, 8, 3))

    assert previewed(proposal, people.reviewer, FILED_AT) == {
        "Filing deadlines": [("AGOS", *moved), ("BAYAN", *moved)]
    }
    assert previewed(proposal, people.billing, FILED_AT) == {"Filing deadlines": []}

    rules.rule_on_day(**typhoon, by=people.reviewer)
    run_every_job_twice(FILED_AT)
    summary = "The last day to file moved from 31 Jul 2026 to 3 Aug 2026 (BSM 10.2.1)."
    assert summaries(draft, "claim.deadline_moved") == [summary]
    told = Notification.objects.get(key__startswith="rule-change")
    assert (told.recipient, told.body) == (people.rival, f"Price substitution, June 2026: {summary}")


def test_documents_and_decision_deadlines_move_only_while_they_are_open(steps, people):
    validating, waiting = steps.validating(), steps.filed(steps.draft(Category.OUT_OF_MERIT))
    typhoon = closing(date(2026, 8, 25), REVIEWED_AT)
    longer = {"name": "documents_business_days", "value": "70", "source": "DC", "at": REVIEWED_AT}
    longer |= {"effective_date": date(2026, 7, 1), "until_date": None}

    assert previewed(proposals.for_day(**typhoon), people.admin, REVIEWED_AT) == {
        "Deadlines for decisions": [(validating.reference, date(2026, 9, 7), date(2026, 9, 8))]
    }
    assert previewed(proposals.for_parameter(**longer), people.admin, REVIEWED_AT) == {
        "Deadlines for documents": [(waiting.reference, date(2026, 9, 18), date(2026, 9, 28))]
    }

    rules.rule_on_day(**typhoon, by=people.admin)
    rules.change_parameter(**longer, by=people.admin)
    run_every_job_twice(REVIEWED_AT)
    assert [summaries(claim, "claim.deadline_moved") for claim in (validating, waiting)] == [
        ["The last day to decide moved from 7 Sep 2026 to 8 Sep 2026 (BSM 10.2.4(a))."],
        ["The last day to deliver documents moved from 18 Sep 2026 to 28 Sep 2026 (DC)."],
    ]


def test_a_waived_claim_that_comes_into_time_is_offered_once_until_its_intervals_are_taken(steps, people):
    issue_final_statement(date(2026, 7, 13))
    late_at = manila("2026-08-03 09:00")
    waived, typhoon = steps.filed(at=late_at), closing(date(2026, 7, 22), late_at)
    assert reinstatable_claims() == []

    found = previewed(proposals.for_day(**typhoon), people.reviewer, late_at)
    assert found["Waived claims that would be in time"] == [
        (waived.reference, date(2026, 7, 31), date(2026, 8, 3))
    ]

    rules.rule_on_day(**typhoon, by=people.reviewer)
    rules.rule_on_day(**closing(date(2026, 7, 23), late_at), by=people.reviewer)
    run_every_job_twice(late_at)
    assert reinstatable_claims() == [waived]
    assert len(summaries(waived, "claim.reinstatable")) == 1

    again = steps.filed(at=late_at)
    assert reinstatable_claims() == []
    filing.withdraw(claim_id=again.pk, reason="Filed twice", by=people.generator, at=late_at)
    assert reinstatable_claims() == [waived]


def test_a_real_statement_date_warns_of_the_claims_that_it_makes_late(steps, people):
    at = manila("2026-08-03 09:00")
    claim, final = steps.filed(at=at), {"period": JUNE, "final_date": date(2026, 7, 13), "at": at}

    found = previewed(proposals.for_statements(**final, preliminary_date=None), people.reviewer, at)
    assert [line[0] for line in found["Filed claims that would be out of time"]] == [claim.reference]

    rules.record_statement_dates(**final, by=people.billing)
    run_jobs(at)
    assert summaries(claim, "claim.deadline_moved") == [
        (
            "The last day to file is now confirmed as 31 Jul 2026 (BSM 10.2.1). "
            "The claim was received after that."
        )
    ]
    assert Claim.objects.get(pk=claim.pk).assessment.amount_php == 0


def test_deadlines_counted_in_bulk_are_those_of_the_claims_own_page(steps, people):
    claim, after_period, seen = steps.taken_up(), manila("2026-10-01 09:00"), set()

    def compare():
        for at in (REVIEWED_AT, after_period):
            clock = dated_events(Claim.objects.all())[claim.pk].clock(at, current_rules())
            progress = progress_of(claim, at)
            due = clock.decision and clock.decision.date
            assert (clock.documents, due) == (
                progress.documents,
                progress.decision and progress.decision.date,
            )
            seen.add(due)

    compare()
    steps.paper(claim)
    compare()
    for paper, at in zip(PaperCopy.objects.all(), (after_period, REVIEWED_AT), strict=False):
        documents.find_deficient(
            claim_id=claim.pk, paper_id=paper.pk, reason="Unsigned", by=people.reviewer, at=at
        )
        compare()
    assert len(seen) == 3
