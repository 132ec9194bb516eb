import pytest


def test_the_timetable_comes_with_a_deadline_for_each_event_given(run):
    outcome = run(
        "deadlines --period 2026-04 --final-issued 2026-05-14 --complied 2026-04-10 "
        "--received 2026-06-01 --complete 2026-07-01"
    )
    assert outcome.columns("deadline", "date") == [
        ("period_start", "2026-03-26"),
        ("period_end", "2026-04-25"),
        ("preliminary_statement", "2026-05-04"),
        ("corrections_cutoff", "2026-05-11"),
        ("final_statement", "2026-05-13"),
        ("payment_due", "2026-05-25"),
        ("payout", "2026-05-26"),
        ("filing", "2026-06-04"),
        ("filing_out_of_merit", "2027-04-10"),
        ("documents", "2026-07-31"),
        ("decision", "2026-07-21"),
        ("decision_price_mitigation", "2026-07-31"),
    ]
    assert outcome.err == ""


def test_filing_is_provisional_without_the_issue_date_and_nothing_is_called_late(run):
    outcome = run("deadlines --period 2026-04 --received 2026-12-01")
    assert ("filing", "2026-06-03", "yes") in outcome.columns("deadline", "date", "provisional")
    assert outcome.err == ""


def test_a_parameters_file_changes_the_calendar_and_the_rules(run):
    outcome = run(
        "deadlines --period 2026-04",
        calendar=[{"date": "2026-05-13", "working": False, "reason": "Typhoon"}],
        parameters=[
            {"name": "filing_working_days", "value": 2, "effective_date": "2026-01-01", "clause": "DC 1"}
        ],
    )
    assert outcome.columns("deadline", "date", "clause")[-1] == ("filing", "2026-05-18", "DC 1")


@pytest.mark.parametrize(
    ("options", "warning"),
    [
        ("--period 2027-01 --complete 2027-03-01", "decision: It rests on Eid al-Fitr (estimated)"),
        ("--period 2022-01", "filing: No rule gives filing_working_days"),
        ("--period 2026-04 --complied 2026-04-26", "trading day of period 2026-05"),
        ("--period 2026-04 --final-issued 2026-05-14 --received 2026-06-05", "filing deadline, 2026-06-04"),
        ("--period 2026-04 --complied 2026-04-10 --received 2027-04-11", "intervals are waived"),
        ("--period 2026-04 --received 2026-06-01 --complete 2026-08-01", "documents deadline, 2026-07-31"),
    ],
)
def test_a_doubtful_date_gets_a_warning_beside_the_result(run, options, warning):
    outcome = run(f"deadlines {options}")
    assert ("payout",) in outcome.columns("deadline")
    assert warning in outcome.err
