"""The admin's sidebar. Each link shows only to those who may open it."""

from typing import Any

from django.conf import settings
from django.http import HttpRequest
from django.urls import reverse

_SIDEBAR = {
    "": [
        ("Desk", "home", "admin:index", ""),
        ("Claims", "gavel", "admin:claims_claim_changelist", "claims.view_claim"),
        ("Record a paper claim", "post_add", "claims:new", "claims.receive_paper"),
        ("Schedules", "event_repeat", "admin:billing_allocation_changelist", "billing.view_allocation"),
        ("Notices", "mail", "accounts:notices", "records.view_notice"),
    ],
    "Market": [
        ("Imports", "upload_file", "admin:market_dataimport_changelist", "market.view_dataimport"),
        ("Participants", "apartment", "admin:accounts_participant_changelist", "accounts.view_participant"),
        ("Units", "bolt", "admin:market_unit_changelist", "market.view_unit"),
        ("Memberships", "swap_horiz", "admin:market_membership_changelist", "market.view_membership"),
    ],
    "Rules": [
        ("Rules in force", "menu_book", "market:rules", ""),
        ("Calendar changes", "event_busy", "admin:market_calendarday_changelist", "market.view_calendarday"),
        ("Statement dates", "event", "admin:market_statementissue_changelist", "market.view_statementissue"),
        (
            "Parameter changes",
            "tune",
            "admin:market_parameterchange_changelist",
            "market.view_parameterchange",
        ),
    ],
    "Administration": [
        ("Users", "group", "admin:accounts_user_changelist", "accounts.view_user"),
        ("Audit trail", "history", "admin:records_auditentry_changelist", "records.view_auditentry"),
    ],
}


def sidebar(request: HttpRequest) -> list[dict[str, Any]]:
    return [
        {
            "title": heading,
            "items": [
                {"title": title, "icon": icon, "link": reverse(route)}
                for title, icon, route, permission in links
                if not permission or request.user.has_perm(permission)
            ],
        }
        for heading, links in _SIDEBAR.items()
    ]


def environment(request: HttpRequest) -> list[str] | None:
    return ["Fictional demo", "warning"] if settings.DEMO else None


def site(request: HttpRequest) -> dict[str, object]:
    return {"operator": settings.OPERATOR_NAME, "demo": settings.DEMO}
