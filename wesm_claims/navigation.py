"""The admin's sidebar and the portal's menu. Each link shows only to those who may open it."""

from typing import Any

from django.conf import settings
from django.http import HttpRequest
from django.urls import reverse

from accounts.models import User
from wesm_claims.inbox import reading

_SIDEBAR = {
    "": [
        ("Desk", "home", "admin:index", ""),
        ("Inbox", "inbox", "inbox:list", ""),
        ("Claims", "gavel", "admin:claims_claim_changelist", "claims.view_claim"),
        ("Receiving desk", "qr_code_scanner", "claims:desk", "claims.receive_paper"),
        ("Originals", "inventory_2", "claims:originals", "claims.view_claim"),
        ("Revised data", "difference", "claims:revised", "claims.view_claim"),
        ("Pricing re-runs", "price_check", "claims:studies", "claims.view_claim"),
        ("Procedures", "assignment", "procedures:list", ""),
        ("Dashboard", "monitoring", "dashboards:overview", "claims.view_dashboard"),
        ("Notices", "mail", "accounts:notices", "records.view_notice"),
        ("My deadlines", "alarm", "inbox:deadlines", "claims.view_claim"),
    ],
    "Billing": [
        ("Billing runs", "receipt_long", "billing:runs", "billing.view_run"),
        ("Payments", "payments", "billing:payments", "billing.view_payment"),
        ("Payouts", "send_money", "billing:payouts", "billing.view_payout"),
        ("Balances", "account_balance_wallet", "billing:balances", "billing.view_ledger"),
        ("Schedules", "event_repeat", "admin:billing_allocation_changelist", "billing.view_allocation"),
        ("Queues", "view_timeline", "billing:queues", "billing.view_allocation"),
        ("Forecast", "trending_up", "billing:forecast", "billing.view_allocation"),
        ("Reserve costs", "electric_meter", "billing:reserve_costs", "billing.view_run"),
        ("Causer pays", "compare_arrows", "billing:reserve_comparison", "billing.view_run"),
        ("Reconciliation", "balance", "billing:reconciliation", "billing.view_ledger"),
        ("Ledger", "book_2", "billing:ledger", "billing.view_ledger"),
    ],
    "Market": [
        ("Imports", "upload_file", "admin:market_dataimport_changelist", "market.view_dataimport"),
        ("Coverage", "date_range", "market:coverage", "market.view_dataimport"),
        ("Participants", "apartment", "admin:accounts_participant_changelist", "accounts.view_participant"),
        ("Units", "bolt", "admin:market_unit_changelist", "market.view_unit"),
        ("Memberships", "swap_horiz", "admin:market_membership_changelist", "market.view_membership"),
    ],
    "Rules and calendar": [
        ("Rules in force", "menu_book", "market:rules", ""),
        ("Market calendar", "calendar_month", "market:calendar", ""),
        ("Calendar changes", "event_busy", "admin:market_calendarday_changelist", "market.view_calendarday"),
        ("Statement dates", "event", "admin:market_statementissue_changelist", "market.view_statementissue"),
        ("Parameters", "tune", "admin:market_parameterchange_changelist", "market.view_parameterchange"),
        ("ERC issuances", "policy", "admin:market_issuance_changelist", "market.view_parameterchange"),
    ],
    "Administration": [
        ("Users", "group", "admin:accounts_user_changelist", "accounts.view_user"),
        ("Invitations", "person_add", "accounts:invitations", "accounts.add_user"),
        ("API tokens", "key", "tokens:all", "accounts.change_user"),
        ("Audit trail", "history", "admin:records_auditentry_changelist", "records.view_auditentry"),
        ("Jobs and mail", "sync_problem", "monitoring:failures", "records.view_job"),
    ],
}
# A group is folded until it is used, except for those whose daily work it is.
_ALWAYS_OPEN_FOR = {"Billing": "billing.prepare_run", "Administration": "records.view_auditentry"}

_PORTAL = [
    ("Claims", "claims:list", "claims.view_claim"),
    ("Unclaimed", "claims:entitlements", "claims.file_claim"),
    ("Payments", "billing:receipts", "billing.view_receipts"),
    ("Charges", "billing:charges", "billing.view_charges"),
    ("Procedures", "procedures:list", ""),
    ("Notices", "accounts:notices", ""),
    ("Calendar", "market:calendar", ""),
    ("Rules", "market:rules", ""),
    ("Inbox", "inbox:list", ""),
]


def _may(request: HttpRequest, permission: str) -> bool:
    return not permission or request.user.has_perm(permission)


def sidebar(request: HttpRequest) -> list[dict[str, Any]]:
    unread = reading.unread(request.user).count() if isinstance(request.user, User) else 0
    return [
        {
            "title": heading,
            "collapsible": bool(heading) and not request.user.has_perm(_ALWAYS_OPEN_FOR.get(heading, "")),
            "items": [
                {
                    "title": f"{title} ({unread})" if unread and title == "Inbox" else title,
                    "icon": icon,
                    "link": reverse(route),
                }
                for title, icon, route, permission in links
                if _may(request, permission)
            ],
        }
        for heading, links in _SIDEBAR.items()
    ]


def portal_links(request: HttpRequest) -> list[tuple[str, str, bool]]:
    """Each link's title and address, and whether it is the closest to the page shown."""
    links = [(title, reverse(route)) for title, route, permission in _PORTAL if _may(request, permission)]
    current = max((address for _, address in links if request.path.startswith(address)), key=len, default="")
    return [(title, address, address == current) for title, address in links]


def environment(request: HttpRequest) -> list[str] | None:
    return ["Fictional demo", "warning"] if settings.DEMO else None


def site(request: HttpRequest) -> dict[str, object]:
    return {
        "operator": settings.OPERATOR_NAME,
        "demo": settings.DEMO,
        "portal_links": lambda: portal_links(request),
    }
