"""Who may call each operation, stated here apart from the code that enforces it."""

import json
import re
from datetime import timedelta
from io import BytesIO

from django.utils import timezone

from accounts.roles import Role
from tests.access.records import NOW, make_records
from tests.fixtures import make_user
from tests.wesm_claims.api.calling import PREFIX, Program, operations
from tests.wesm_claims.api.real_ids import real_ids
from wesm_claims.api import views
from wesm_claims.api.models import Token
from wesm_claims.api.scopes import Scope, scopes_for

GENERATOR, CUSTOMER, REVIEWER, APPROVER, BILLING = (
    {name} for name in ("generator", "customer", "reviewer", "approver", "billing")
)
CLAIMS_STAFF = REVIEWER | APPROVER | {"manager", "admin", "auditor"}
STAFF, READERS = CLAIMS_STAFF | BILLING, CLAIMS_STAFF | GENERATOR
EVERYONE = STAFF | GENERATOR | CUSTOMER | {"company_admin", "system_operator"}

_RULES = [
    ("claims:read", GENERATOR, "list_entitlements"),
    ("claims:read", READERS, "list_claims read_claim list_questions list_recourses read_checklist"),
    ("claims:read", READERS, "download_scan download_transmittal preview_draft list_draft_intervals"),
    ("claims:read", READERS, "list_assessments read_assessment list_intervals"),
    ("claims:read", CLAIMS_STAFF, "read_review list_notes"),
    ("claims:write", GENERATOR, "withdraw_claim seek_recourse make_transmittal"),
    ("claims:write", GENERATOR | REVIEWER, "start_draft save_costs file_claim discard_draft"),
    ("claims:write", GENERATOR | REVIEWER, "upload_scan remove_document reply_to_question"),
    ("claims:review", REVIEWER | APPROVER, "assign_claim write_note"),
    ("claims:review", REVIEWER, "take_up_claim ask_question require_document find_paper_deficient"),
    ("claims:review", REVIEWER, "log_paper receive_delivery start_validation reinstate_claim"),
    ("claims:review", REVIEWER, "adjust_costs exclude_intervals lift_exclusion recommend_decision"),
    (
        "claims:decide",
        APPROVER,
        "decide_claim send_claim_back reopen_claim close_recourse let_decision_stand",
    ),
    ("deadlines:read", EVERYONE, "list_deadlines"),
    ("deadlines:read", READERS, "read_claim_deadlines"),
    ("imports:read", STAFF, "list_imports read_import list_import_faults"),
    ("imports:read", STAFF, "list_import_files download_import_file"),
    ("imports:write", REVIEWER | BILLING | {"admin"}, "upload_import confirm_import"),
    ("imports:write", REVIEWER | BILLING | {"admin"}, "discard_import withdraw_import"),
    ("schedules:read", STAFF | GENERATOR, "list_schedules read_schedule"),
    ("schedules:read", STAFF, "list_instalments"),
    ("schedules:read", CUSTOMER | GENERATOR, "list_charges"),
    ("notices:read", EVERYONE, "list_notices read_notice download_notice"),
    ("payments:read", STAFF | CUSTOMER | GENERATOR, "list_payments read_payment"),
    ("payments:write", BILLING, "record_payment reverse_payment"),
    ("cases:read", EVERYONE, "list_cases read_case download_case_document"),
    ("cases:write", EVERYONE, "attach_to_case"),
    ("cases:write", GENERATOR | CUSTOMER, "report_statement_error"),
    ("cases:write", BILLING | APPROVER, "record_statement_error reject_statement_error"),
    ("cases:write", BILLING | APPROVER, "propose_correction accept_correction"),
    ("cases:write", REVIEWER, "ask_applicant record_applicants_reply record_copy_of_refusal"),
    ("cases:write", APPROVER, "approve_application settle_applicants_code refuse_application"),
    ("cases:write", APPROVER, "treat_application_as_withdrawn"),
    ("cases:write", GENERATOR, "report_discrepancy amend_discrepancy withdraw_discrepancy"),
    ("cases:write", {"system_operator"}, "agree_discrepancy contest_discrepancy"),
    ("cases:write", REVIEWER, "resolve_discrepancy record_instruction_report"),
    ("cases:read", STAFF | GENERATOR | CUSTOMER, "read_trading_check list_trading_hours"),
    ("cases:write", GENERATOR | CUSTOMER | REVIEWER | BILLING, "run_trading_check"),
]
RULES = {name: (scope, roles) for scope, roles, names in _RULES for name in names.split()}
# Enough to pass as well formed, for each write that a company may send.
BODIES = {
    "save_costs": {"units": []},
    "withdraw_claim": {"reason": "Because"},
    "withdraw_discrepancy": {"reason": "Because"},
    "amend_discrepancy": {"category": "NO INSTRUCTION", "reasons": "Because"}
    | dict.fromkeys(("first_interval", "last_interval"), "2026-06-25T18:00:00+08:00"),
    "seek_recourse": {"amount_php": "1", "grounds": "Because"},
    "reply_to_question": {"question_id": 1, "text": "Yes"},
    "make_transmittal": {"requirement_ids": [1]},
}


def test_the_document_states_the_rule_of_every_operation():
    stated = {name: (each["x-scope"], set(each["x-roles"])) for name, (*_, each) in operations().items()}

    assert stated == RULES
    assert all(each["security"] == [{"BearerToken": []}] for *_, each in operations().values())


def test_each_operation_admits_exactly_its_roles_and_needs_its_own_scope(people, monkeypatch, rf):
    people.company_admin = make_user("company_admin", "company_admin", company="AGOS")
    people.system_operator = make_user("system_operator", "system_operator", company="GRID")
    users = {role.value: getattr(people, role) for role in Role}
    for name, user in users.items():
        assert set(scopes_for(user)) == {scope for scope, roles in RULES.values() if name in roles}
    token = Token(expires_at=timezone.now() + timedelta(1))
    # One token that changes hands and scopes, to spare two queries on each of 600 requests.
    monkeypatch.setattr("wesm_claims.api.tokens.token_for", lambda secret: token)
    monkeypatch.setattr("wesm_claims.api.tokens.note_use", lambda *_: None)

    def refusal(name, role, scopes):
        method, path, _ = operations()[name]
        token.user, token.scopes = users[role], scopes
        address = re.sub("{.*?}", "0", path) + "?limit=0"
        response = views.api(rf.generic(method, address, headers={"Authorization": "Bearer any"}))
        assert response.status_code in (403, 422)  # Whoever is let in is told of the bad limit.
        return json.loads(response.content)["code"] if response.status_code == 403 else None

    for name, (scope, roles) in RULES.items():
        got = {role: refusal(name, role, [scope]) for role in users}
        assert got == {role: None if role in roles else "role_missing" for role in users}, name
        assert refusal(name, min(roles), set(Scope) - {scope}) == "scope_missing", name


def test_a_rival_finds_nothing_and_payers_and_billing_officers_see_no_cost(steps, time_machine):
    time_machine.move_to(NOW)
    records = make_records(steps)
    names = ("generator", "rival", "customer", "billing")
    generator, rival, customer, billing = (Program(getattr(steps.people, name)) for name in names)
    nothing, seen_by_owner = rival.call("GET", "/claims/0").content, b""

    for name, (method, path, _) in operations().items():
        address, roles = path.format(**real_ids(name, records)).removeprefix(PREFIX), RULES[name][1]
        if roles & (GENERATOR | CUSTOMER) and "{" in path:
            form = {"requirement_id": records["requirement"], "file": BytesIO(b"a")}
            sent = {"form": form} if name == "upload_scan" else {"body": BODIES.get(name)}
            sent = {"form": {"file": form["file"]}} if name == "attach_to_case" else sent
            assert rival.call(method, address, **sent).content == nothing, name
        if method != "GET":
            continue
        if "{" not in path and roles & (GENERATOR | CUSTOMER):
            assert not re.search(b"AGOS|COOP|AC-2026", rival.call("GET", address).content), name
        if roles & (GENERATOR | CUSTOMER):  # So the ids are real.
            owner = customer if RULES[name][0] == "payments:read" else generator
            response = owner.call("GET", address)
            assert response.status_code == 200, name
            seen_by_owner += response.getvalue()
        for role, outsider in (("customer", customer), ("billing", billing)):
            if role in roles:
                assert not re.search(b"9,?500", outsider.call("GET", address).getvalue()), (name, role)

    assert re.search(b'"9500"', seen_by_owner)
    assert {each["member"] for each in customer.every("/payments")} == {"COOP"}
    assert {each["recipient"] for each in customer.every("/notices")} == {"COOP"}
    assert billing.refusal("GET", f"/notices/{records['decision_notice']}/pdf") == (404, "not_found")
    assert Program(steps.people.reviewer).refusal("GET", f"/claims/{records['draft']}") == (404, "not_found")
