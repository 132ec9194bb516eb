"""The procedures around a claim. Each is a kind of case, on the parts that claims use.

A kind of case brings a model, operations, forms and routes. The frame gives it a number, a page, documents,
a history, a place in the queue, reminders, escalation, notifications and the API's reading routes.

models/outages.py, exported from models/__init__.py, with its permissions in accounts/roles.py:

    OWNER = Party("The generator", "procedures.report_outage", of_company=True)
    STAFF = Party("The market operator", "procedures.review_outage")

    class Outage(Case):
        KIND, LABEL, PREFIX = "outage", "Forced outage", "FO"
        VIEW_PERMISSION, PARTIES, OPEN_STATES = "procedures.view_outage", (OWNER, STAFF), (State.REPORTED,)
        EVENTS = {  # Audited as "outage.reported", and so on.
            "reported": Event("Reported", tell=(STAFF,)),
            "accepted": Event("Accepted", transition="accept"),  # Its notice tells the company.
        }
        API_FIELDS = ("accepted_date",)
        state = FSMField(max_length=20, choices=State.choices, default=State.REPORTED, protected=True)

        def clocks(self, rules):
            due = outages.review(self.opened_date, rules)
            return [Clock("review", "Review", due, STAFF, "Review the report", self.accepted_date)]

        def facts(self): ...  # Labels and texts, for the page, the notices and the API.

        @transition(state, State.REPORTED, State.ACCEPTED, permission=STAFF.permission)
        def accept(self): ...

operations/outages.py, which is imported at start-up, uses operations.door and operations.documents:

    case = door.open_case(Outage(participant=by.participant), "reported", by=by, at=at, summary="…")
    documents.attach(case, uploads, by=by, at=at)

    case = door.lock(Outage, case_id, by, STAFF.permission)
    case.accepted_date = manila_date(at)
    door.move(case, "accept", by=by, at=at, reason=reason)  # Or door.record, where the state stays.
    door.issue(case, "outage_accepted", title="…", at=at)  # The template extends notices/case.html.

What happens on a date is a receiver of `signals.time_passed`, which uses `door.lock_unchecked` and `by=None`.

forms/outages.py has a `CaseStart`, and a `CaseAction` for each operation. urls/outages.py, which
urls/__init__.py lists, names them:

    urlpatterns = [
        start_route("outages/new/", ReportOutage, name="outage_new"),
        *case_routes("outages", Outage, Accept, template="procedures/outages/case.html"),
    ]

That template extends procedures/case.html, and fills the blocks `next` and `details` if it needs them.
`entrances.offer` links any other page from the list of cases. wesm_claims/api/v1/cases.py says how to add
the API's writing routes. In tests/access, `rules.case` gives a kind's rows and `records.of_case` its records.
"""
