"""Who may use each route, stated here apart from the code that enforces it.

`generator` and `company_admin` are the claimant's users, and `customer` is one of its payers. `rival` holds
every company role in another company. A row's arguments name records of `records.py`, or are literal.
"""

NOBODY = set()
COMPANIES = {"generator", "company_admin", "customer", "rival", "system_operator"}
CLAIMS_STAFF = {"reviewer", "approver", "manager", "admin", "auditor"}
STAFF = CLAIMS_STAFF | {"billing"}
SIGNED_IN = STAFF | COMPANIES
EVERYONE = SIGNED_IN | {"signed_out"}

CLAIMANT = {"generator"}
CLAIM_READERS = CLAIMS_STAFF | CLAIMANT
GENERATORS, CUSTOMERS = {"generator", "rival"}, {"customer", "rival"}
REVIEWER, APPROVER, BILLING, ADMIN = {"reviewer"}, {"approver"}, {"billing"}, {"admin"}
MANAGEMENT = {"manager", "admin"}


def register(model, record, *, readers=STAFF, adders=NOBODY):
    """The admin's standard pages for a model. Nothing is ever deleted through them."""
    name = f"admin:{model}"
    return {
        f"{name}_changelist": (readers,),
        f"{name}_add": (adders,),
        f"{name}_change": (readers, record),
        f"{name}_history": (readers, record),
        f"{name}_delete": (NOBODY, record),
    }


def case(kind, readers, **actions):
    """A kind of case, whose records are `<kind>` and `<kind>_document`. `attach` is among its actions."""
    name = f"procedures:{kind}"
    return {
        name: (readers, kind),
        f"{name}_document": (readers, kind, f"{kind}_document"),
        **{f"{name}_{slug}": (actors, kind) for slug, actors in actions.items()},
    }


RULES = {
    "home": (SIGNED_IN,),
    "procedures:list": (SIGNED_IN,),
    **case(
        "application",
        CLAIMS_STAFF,
        attach=REVIEWER | APPROVER,
        **dict.fromkeys(("ask", "reply", "copy"), REVIEWER),
        **dict.fromkeys(("approve", "code", "refuse", "withdraw"), APPROVER),
    ),
    "procedures:apply": (EVERYONE,),
    **{f"procedures:applicant{page}": (EVERYONE, "applicant_secret") for page in ("", "_reply", "_withdraw")},
    "procedures:applicant_document": (EVERYONE, "applicant_secret", "application_document"),
    "procedures:applicant_notice": (EVERYONE, "applicant_secret", "applicant_notice"),
    **case("trading_check", STAFF | CLAIMANT),
    "procedures:trading_check_new": (GENERATORS | CUSTOMERS | REVIEWER | BILLING,),
    "procedures:trading_check_hours": (STAFF | CLAIMANT, "trading_check"),
    "procedures:trading_check_settlement": (STAFF | CLAIMANT, "trading_check"),
    **case(
        "discrepancy",
        CLAIM_READERS | {"system_operator"},
        **dict.fromkeys(("agree", "contest"), frozenset({"system_operator"})),
        **dict.fromkeys(("amend", "withdraw"), CLAIMANT),
        resolve=REVIEWER,
        attach=CLAIMANT | REVIEWER | {"system_operator"},
    ),
    "procedures:instructions": (CLAIMS_STAFF | GENERATORS | {"system_operator"},),
    "procedures:instruction_reports": (REVIEWER,),
    **case(
        "outage",
        CLAIM_READERS | {"system_operator"},
        **dict.fromkeys(("report", "withdraw"), CLAIMANT | {"system_operator"}),
        **dict.fromkeys(("refer", "finding", "dispute"), REVIEWER),
        attach=CLAIMANT | REVIEWER | {"system_operator"},
    ),
    "procedures:outage_new": (GENERATORS | {"system_operator"},),
    "procedures:outages": (CLAIMS_STAFF | GENERATORS | {"system_operator"},),
    "procedures:outage_rates": (SIGNED_IN,),
    "procedures:outage_rates_publish": (APPROVER,),
    **case(
        "statement_error",
        STAFF | {"customer"},
        attach=BILLING | APPROVER | {"customer"},
        **dict.fromkeys(("propose", "accept", "reject"), BILLING | APPROVER),
    ),
    "procedures:statement_error_new": (GENERATORS | CUSTOMERS,),
    "procedures:statement_error_record": (BILLING | APPROVER,),
    "procedures:timetable": (STAFF | GENERATORS | CUSTOMERS,),
    "healthz": (EVERYONE,),
    "monitoring:failures": (ADMIN,),
    "monitoring:retry_job": (ADMIN, "1"),
    "monitoring:retry_jobs": (ADMIN,),
    "monitoring:retry_mail": (ADMIN,),
    "account_login": (EVERYONE,),
    "account_logout": (SIGNED_IN,),
    "account_inactive": (EVERYONE,),
    "account_change_password": (SIGNED_IN,),
    "account_reset_password": (EVERYONE,),
    "accounts:choose_password": (EVERYONE, "forgetful", "reset_secret"),
    **{
        f"mfa_{name}": (SIGNED_IN,)
        for name in ("index", "authenticate", "activate_totp", "deactivate_totp", "generate_recovery_codes")
    },
    "accounts:reset_two_factor": (ADMIN, "user"),
    "single_sign_on": (NOBODY,),  # Until a provider is set.
    "openid_connect_callback": (NOBODY,),
    "accounts:invitations": (ADMIN,),
    "accounts:revoke_any_invitation": (ADMIN, "invitation"),
    "accounts:notices": (SIGNED_IN,),
    "accounts:notice": (CLAIM_READERS, "decision_notice"),
    "accounts:colleagues": ({"company_admin", "rival"},),
    "accounts:remove_colleague": ({"company_admin"}, "user"),
    "accounts:revoke_invitation": ({"company_admin"}, "invitation"),
    "accounts:join": (EVERYONE, "invitation_secret"),
    "inbox:list": (SIGNED_IN,),
    "inbox:mark": (CLAIMANT, "notification"),
    "inbox:mark_all_read": (SIGNED_IN,),
    "inbox:mail": (SIGNED_IN,),
    "inbox:deadlines": (SIGNED_IN,),
    "inbox:make_feed": (SIGNED_IN,),
    "inbox:end_feed": (SIGNED_IN,),
    "inbox:feed": (EVERYONE, "feed_secret"),
    "api:docs": (EVERYONE,),
    "tokens:own": (SIGNED_IN,),
    "tokens:all": (ADMIN,),
    "tokens:revoke": (CLAIMANT | ADMIN, "token"),
    "market:rules": (SIGNED_IN,),
    "market:calendar": (SIGNED_IN,),
    "market:coverage": (STAFF,),
    "market:coverage_day": (STAFF, "2026-06-25"),
    **{
        f"admin:import_{action}": (REVIEWER | BILLING | ADMIN, "data_import")
        for action in ("confirm", "discard", "withdraw")
    },
    "admin:import_faults": (STAFF, "data_import", "csv"),
    "admin:import_original": (CLAIMS_STAFF, "data_import", "imported_file"),
    "claims:studies": (CLAIMS_STAFF,),
    "claims:study_example": (CLAIMS_STAFF,),
    **{f"claims:study{page}": (CLAIMS_STAFF, "study") for page in ("", "_original", "_result")},
    "claims:propose_prices": (REVIEWER, "study", "claim"),
    "claims:price_revision": (CLAIMS_STAFF, "price_revision"),
    "claims:revised": (CLAIMS_STAFF,),
    "claims:let_stand": (APPROVER, "decided"),
    "market:template": (SIGNED_IN, "quantities", "csv"),
    "claims:list": (GENERATORS | CLAIMS_STAFF,),
    "claims:entitlements": (GENERATORS,),
    "claims:new": (GENERATORS | REVIEWER,),
    "claims:draft": (CLAIMANT, "draft"),
    "claims:review": (CLAIMANT, "draft"),
    "claims:discard": (CLAIMANT, "draft"),
    "claims:remove_scan": (CLAIMANT, "draft", "draft_document"),
    "claims:claim": (CLAIM_READERS, "claim"),
    "claims:withdraw": (CLAIMANT, "claim"),
    "claims:reply": (CLAIMANT, "claim", "question"),
    "claims:recourse": (CLAIMANT, "decided"),
    "claims:working": (CLAIM_READERS, "claim"),
    "claims:upload": (CLAIMANT | REVIEWER, "claim", "requirement"),
    "claims:own_quantities": (CLAIMANT | REVIEWER, "claim"),
    "claims:own_differences": (CLAIM_READERS, "claim"),
    "claims:own_original": (CLAIM_READERS, "claim", "1"),
    "claims:scan": (CLAIM_READERS, "claim", "version"),
    "claims:scan_preview": (CLAIM_READERS, "claim", "version"),
    "claims:scan_page": (CLAIM_READERS, "claim", "version", "1"),
    "claims:evidence": (CLAIM_READERS, "claim"),
    "claims:new_transmittal": (CLAIMANT, "claim"),
    "claims:transmittal": (CLAIM_READERS, "claim", "code"),
    "claims:transmittal_sheet": (CLAIM_READERS, "claim", "code"),
    "claims:desk": (REVIEWER,),
    "claims:receive": (REVIEWER, "claim"),
    "claims:receive_envelope": (REVIEWER, "claim", "code"),
    "claims:delivery": (REVIEWER, "claim", "delivery"),
    "claims:originals": (CLAIMS_STAFF,),
    "claims:original": (CLAIMS_STAFF, "paper"),
    **{
        f"admin:claim_{action}": (REVIEWER, "claim")
        for action in (
            "take_up",
            "log_paper",
            "require_document",
            "start_validation",
            "exclude",
            "recommend",
            "reinstate",
            "ask",
        )
    },
    "admin:claim_deficient": (REVIEWER, "claim", "paper"),
    "admin:claim_adjust_costs": (REVIEWER, "claim", "unit"),
    "admin:claim_lift_exclusion": (REVIEWER, "claim", "exclusion"),
    "admin:claim_record_reply": (REVIEWER, "claim", "question"),
    "admin:claim_assign": (REVIEWER | APPROVER, "claim"),
    "admin:claim_note": (REVIEWER | APPROVER, "claim"),
    "admin:claim_decide": (APPROVER, "claim"),
    "admin:claim_send_back": (APPROVER, "claim"),
    "admin:claim_reopen": (APPROVER, "decided"),
    "admin:claim_close_recourse": (APPROVER, "decided"),
    **{f"dashboards:{name}": (MANAGEMENT,) for name in ("overview", "overview_workbook", "reports")},
    **{
        f"dashboards:{name}": (MANAGEMENT, "state")
        for name in ("chart", "chart_workbook", "records", "records_workbook")
    },
    "dashboards:report": (MANAGEMENT, "2026-09"),
    **{
        f"billing:{name}": (STAFF,)
        for name in (
            "runs",
            "payments",
            "payouts",
            "balances",
            "ledger",
            "reconciliation",
            "queues",
            "forecast",
        )
    },
    **{
        f"billing:{name}": (BILLING,)
        for name in ("record_payment", "bank_file", "recovery", "go_live", "switch")
    },
    "billing:run": (STAFF, "run"),
    "billing:discard_run": (BILLING, "prepared_run"),
    "billing:export_run": (STAFF, "run", "csv"),
    "billing:payment": (STAFF, "payment"),
    "billing:reverse_payment": (BILLING, "payment"),
    "billing:member_account": (STAFF, "participant"),
    "billing:entry": (STAFF, "entry"),
    "billing:preview": (CLAIMS_STAFF, "claim"),
    "billing:reserve_costs": (STAFF,),
    "billing:reserve_comparison": (STAFF,),
    "billing:enter_reserve_cost": (BILLING,),
    "billing:reserve_cost_file": (BILLING,),
    "billing:reserve_cost": (STAFF, "reserve_cost"),
    "billing:correct_reserve_cost": (BILLING, "reserve_cost"),
    "billing:discard_reserve_cost": (BILLING, "reserve_cost"),
    "billing:charges": (CUSTOMERS | GENERATORS,),
    "billing:own_account": (CUSTOMERS | GENERATORS,),
    "billing:share": (STAFF | {"customer"}, "share"),
    "billing:receipts": (GENERATORS,),
    **{
        f"admin:{name}": (STAFF,)
        for name in ("index", "login", "search", "jsi18n", "password_change", "password_change_done")
    },
    "admin:logout": (STAFF,),
    "admin:app_list": (CLAIMS_STAFF, "claims"),
    "admin:autocomplete": (STAFF,),
    "admin:view_on_site": (NOBODY, "claim_type", "draft"),
    "closed": (NOBODY, "anything"),
    "admin:auth_user_password_change": (ADMIN, "user"),
    "admin:market_issuance_withdraw": (ADMIN, "issuance"),
    "admin:schedule_lines": (STAFF, "allocation"),
    **{
        f"admin:{model}_{way}": rule
        for model, importers in {
            "accounts_participant": ADMIN,
            "market_unit": ADMIN,
            "market_calendarday": REVIEWER | ADMIN,
            "market_membership": BILLING,
        }.items()
        for way, rule in {"import": (importers,), "export": (STAFF, "csv")}.items()
    },
    **register("accounts_participant", "participant", adders=ADMIN),
    **register("accounts_user", "user", readers=ADMIN, adders=ADMIN),
    **register("billing_allocation", "allocation"),
    **register("claims_claim", "claim", readers=CLAIMS_STAFF),
    **register("market_calendarday", "calendar_day", adders=REVIEWER | ADMIN),
    **register("market_dataimport", "data_import", adders=REVIEWER | BILLING | ADMIN),
    **register("market_issuance", "issuance", adders=ADMIN),
    **register("market_membership", "membership"),
    **register("market_parameterchange", "parameter_change", adders=ADMIN),
    **register("market_statementissue", "statement_issue", adders=REVIEWER | BILLING | ADMIN),
    **register("market_unit", "unit", adders=ADMIN),
    **register("records_auditentry", "audit_entry", readers=MANAGEMENT | {"auditor"}),
    "admin:audit_export": ({"auditor"}, "jsonl"),
    "admin:audit_head": ({"auditor"},),
    "check_notice": (EVERYONE, "notice_code"),
}
QUERIES = {"admin:autocomplete": "?app_label=accounts&model_name=user&field_name=participant"}
