"""Every role and all that it may do. What is not listed here is refused."""

from django.db import models


class Role(models.TextChoices):
    GENERATOR = "generator", "Generator staff"
    CUSTOMER = "customer", "Customer"
    COMPANY_ADMIN = "company_admin", "Company administrator"
    REVIEWER = "reviewer", "Reviewer"
    APPROVER = "approver", "Approver"
    BILLING = "billing", "Billing officer"
    MANAGER = "manager", "Manager"
    ADMIN = "admin", "Administrator"
    AUDITOR = "auditor", "Auditor"
    SYSTEM_OPERATOR = "system_operator", "System Operator"


# These act for one participant and see only its records. The others are the operator's staff.
COMPANY_ROLES = (Role.GENERATOR, Role.CUSTOMER, Role.COMPANY_ADMIN)
# The System Operator's people belong to its company but hold no other role, so that they see no costs.
# They see every generator's instructions, so only the operator's administrator gives the role.
OPERATOR_ROLES = tuple(role for role in Role if role not in (*COMPANY_ROLES, Role.SYSTEM_OPERATOR))


def _editing(*model_names: str) -> set[str]:
    return {name.replace(".", f".{verb}_") for name in model_names for verb in ("add", "change")}


_STAFF = {
    "accounts.view_participant",
    "market.view_unit",
    "market.view_membership",
    "market.view_dataimport",
    "market.view_calendarday",
    "market.view_statementissue",
    "market.view_parameterchange",
    "records.view_notice",
    "billing.view_allocation",
    "billing.view_charges",
    "billing.view_receipts",
    "billing.view_run",
    "billing.view_payment",
    "billing.view_payout",
    "billing.view_ledger",
    "procedures.view_statementerror",
    "procedures.view_trading_check",
}
_CLAIMS_STAFF = _STAFF | {
    "claims.view_claim",
    "billing.preview_approval",
    "procedures.view_application",
    "procedures.view_outage",
    "procedures.view_discrepancy",
}
_CALENDAR = _editing("market.calendarday", "market.statementissue")

PERMISSIONS: dict[str, set[str]] = {
    Role.GENERATOR: {
        "claims.view_claim",
        "claims.file_claim",
        "claims.withdraw_claim",
        "procedures.view_statementerror",
        "procedures.report_statementerror",
        "procedures.view_trading_check",
        "procedures.run_trading_check",
        "procedures.view_discrepancy",
        "procedures.report_discrepancy",
        "procedures.view_outage",
        "procedures.report_outage",
        "billing.view_receipts",
        "billing.view_charges",
    },
    Role.CUSTOMER: {
        "billing.view_charges",
        "procedures.view_statementerror",
        "procedures.report_statementerror",
        "procedures.view_trading_check",
        "procedures.run_trading_check",
    },
    Role.COMPANY_ADMIN: {"accounts.manage_colleagues"},
    Role.SYSTEM_OPERATOR: {
        "procedures.view_discrepancy",
        "procedures.answer_discrepancy",
        "procedures.view_outage",
        "procedures.report_outage",
        "procedures.report_any_outage",
    },
    Role.REVIEWER: _CLAIMS_STAFF
    | _CALENDAR
    | {
        "claims.review_claim",
        "procedures.review_application",
        "claims.assign_claim",
        "claims.write_note",
        "claims.receive_paper",
        "procedures.run_trading_check",
        "procedures.record_publication",
        "procedures.resolve_discrepancy",
        "procedures.validate_outage",
        "market.add_dataimport",
    },
    Role.APPROVER: _CLAIMS_STAFF
    | {
        "claims.decide_claim",
        "procedures.decide_application",
        "procedures.publish_outage_rates",
        "billing.issue_run",
        "claims.reopen_claim",
        "procedures.review_statementerror",
        "claims.assign_claim",
        "claims.write_note",
    },
    Role.BILLING: _STAFF
    | _editing("market.statementissue")
    | {
        "market.add_dataimport",
        "billing.prepare_run",
        "billing.issue_run",
        "billing.record_payment",
        "billing.pay_out",
        "procedures.run_trading_check",
        "market.add_membership",
        "billing.load_opening",
        "procedures.review_statementerror",
    },
    Role.MANAGER: _CLAIMS_STAFF | {"claims.view_dashboard", "records.view_auditentry"},
    Role.AUDITOR: _CLAIMS_STAFF | {"records.view_auditentry", "records.export_auditentry"},
    Role.ADMIN: _CLAIMS_STAFF
    | _CALENDAR
    | _editing("accounts.user", "accounts.participant", "market.unit")
    | {
        "accounts.view_user",
        "records.view_job",
        "records.retry_job",
        "claims.view_dashboard",
        "market.add_parameterchange",
        "market.add_dataimport",
        "records.view_auditentry",
    },
}
