"""The tabs of a filed claim's page. Each is a link, and reads only what it shows."""

from datetime import date
from typing import Any

from django.db import models
from django.http import HttpRequest

from accounts.access import user_of
from accounts.queries import visible_notices
from claims.models import Assessment, Claim
from claims.operations.documents import upload_permission
from claims.queries import instructions, support
from claims.queries.chart import day_chart
from claims.queries.flags import flags_of
from claims.queries.intervals import stored_intervals, units_beside_claimed
from claims.queries.timeline import timeline
from claims.views.intervals import asked_intervals, interval_table
from claims.views.own_quantities import own_quantities_context
from market.queries.stored_data import StoredData
from records import audit

Context = dict[str, Any]


class Tab(models.TextChoices):
    OVERVIEW = "overview", "Overview"
    COSTS = "costs", "Costs and scans"
    INTERVALS = "intervals", "Intervals"
    QUANTITIES = "quantities", "Own quantities"
    MESSAGES = "messages", "Messages"
    HISTORY = "history", "History"


def _overview(request: HttpRequest, claim: Claim, assessment: Assessment) -> Context:
    user = user_of(request)
    shared = {
        "units": units_beside_claimed(assessment),
        "notices": visible_notices(user).filter(**audit.key_of(claim)),
        "may_upload": claim.takes_documents and user.has_perm(upload_permission(user)),
    }
    if not user.is_staff:
        return shared
    exclusions = claim.exclusions.filter(lifted_at=None).select_related("unit", "made_by")
    return shared | {"flags": flags_of(claim), "exclusions": exclusions}


def _costs(request: HttpRequest, claim: Claim, assessment: Assessment) -> Context:
    scans, worksheet = list(support.scans_of(claim)), list(support.worksheet_of(claim))
    asked = (each for each in scans if str(each.pk) == request.GET.get("scan"))
    scan = next(asked, scans[0] if scans else None)
    items = [item for item in worksheet if scan and item.document_id == scan.document_id]
    newest = {each.document_id: each for each in reversed(scans)}
    return {
        "scans": scans,
        "scan": scan,
        "superseded": scan and newest[scan.document_id] != scan,
        "scan_items": items,
        "supported": support.supported_costs(assessment, scan, items) if scan else [],
        "worksheet": [(item, newest.get(item.document_id or 0)) for item in worksheet],
    }


def _intervals(request: HttpRequest, claim: Claim, assessment: Assessment) -> Context:
    intervals = stored_intervals(assessment)
    context: Context = {"table": interval_table(request, intervals, assessment.inputs)}
    chosen = asked_intervals(request, intervals)
    if chosen.is_empty():
        return context
    unit, day = chosen.select("resource", "trading_day").row(0)
    days: list[tuple[str, date]] = sorted(intervals.select("resource", "trading_day").unique().rows())
    place = days.index((unit, day))
    context |= {
        "chart": day_chart(intervals, unit, day),
        "earlier": days[place - 1] if place else None,
        "later": days[place + 1] if place + 1 < len(days) else None,
    }
    if user_of(request).is_staff:
        stored = StoredData()
        context["instructed"] = instructions.instructed_runs(stored, unit, day)
        context["reported"] = instructions.reported_instructions(stored, unit, day)
    return context


def _quantities(request: HttpRequest, claim: Claim, assessment: Assessment) -> Context:
    return own_quantities_context(request, claim)


def _messages(request: HttpRequest, claim: Claim, assessment: Assessment) -> Context:
    questions = claim.questions.select_related("made_by").prefetch_related("replies__made_by")
    shared = {
        "questions": questions.reverse(),
        "recourses": claim.recourses.select_related("made_by", "ended_by").reverse(),
    }
    if not user_of(request).is_staff:
        return shared
    return shared | {"notes": claim.notes.select_related("made_by").reverse()}


def _history(request: HttpRequest, claim: Claim, assessment: Assessment) -> Context:
    return {"events": timeline(claim, user_of(request))}


_CONTENTS = {
    Tab.OVERVIEW: _overview,
    Tab.COSTS: _costs,
    Tab.INTERVALS: _intervals,
    Tab.QUANTITIES: _quantities,
    Tab.MESSAGES: _messages,
    Tab.HISTORY: _history,
}


def tab_context(request: HttpRequest, claim: Claim, assessment: Assessment) -> Context:
    tab = next((each for each in Tab if each == request.GET.get("tab")), Tab.OVERVIEW)
    frame = {"tab": tab, "tabs": list(Tab), "tab_template": f"claims/tabs/{tab}.html"}
    return frame | _CONTENTS[tab](request, claim, assessment)
