"""Parameters' values as people say them, and the choices that a form can offer."""

from datetime import date
from decimal import Decimal
from itertools import permutations

from rulebook import wording
from rulebook.categories import Category
from rulebook.documents import DOCUMENTS
from rulebook.parameters import PARAMETERS

DOCUMENT_TITLES = {code: document.title for code, document in DOCUMENTS.items()}

CHOICES = {
    "category_priority": {
        ", ".join(order): ", then ".join(each.label.lower() for each in order).capitalize()
        for order in permutations(Category)
    },
    "business_days": {"calendar": "Every calendar day", "working": "Working days only"},
    "mitigation_ramp_start": {
        "initial_loading": "Initial loading: SG = (IL + DT) / 24",
        "previous_target": "The previous interval's target: SG = (previous DT + DT) / 24",
        "target": "Nothing: SG = DT / 12",
    },
    "amount_floor": {"unit": "In each unit's total", "interval": "In each interval"},
    "share_regions": {"claimed": "The regions in which the claim's units ran", "all": "All regions"},
    "causer_pays": {"off": "Off: nothing is billed under it", "on": "On: costs are billed under it"},
    "queue": {
        "one_at_a_time": "One at a time: the next starts after the last instalment",
        "one_start_a_period": "One starts each period, so instalments overlap",
    },
}

# A parameter's name ends in what it counts. The longer endings come first.
_COUNTS = {
    "working_days": "working day",
    "business_days": "business day",
    "days": "day",
    "minutes": "minute",
    "weeks": "week",
    "years": "year",
    "decimals": "decimal",
    "instalments": "instalment",
}

# The parameter with which each group starts, in the order of the rulebook.
_GROUP_STARTS = {
    "preliminary_statement_days": "Settlement timetable",
    "discrepancy_reporting_weeks": "Dispatch discrepancies",
    "category_priority": "Filing, documents and decision",
    "mitigation_fuels": "Price mitigation",
    "sg_decimals": "Quantity and amount",
    "share_regions": "Billing",
    "rerun_balance_cvc": "Pricing re-runs (draft)",
    "causer_pays": "Causer pays (a draft circular)",
}


def lists_documents(name: str) -> bool:
    return name.endswith("_documents")


def grouped_names() -> dict[str, list[str]]:
    groups: dict[str, list[str]] = {}
    heading = ""
    for name in PARAMETERS:
        heading = _GROUP_STARTS.get(name, heading)
        groups.setdefault(heading, []).append(name)
    return groups


def plain(name: str, text: str) -> str:
    """The one spelling of a value, however it was typed."""
    value = PARAMETERS[name].read(text)
    if isinstance(value, Decimal):
        return f"{value.normalize():f}"
    return ", ".join(value) if isinstance(value, tuple) else str(value)


def in_words(name: str, text: str) -> str:
    value, text = PARAMETERS[name].read(text), plain(name, text)
    if name in CHOICES:
        return CHOICES[name][text]
    if lists_documents(name):
        return "; ".join(DOCUMENT_TITLES[code] for code in value)
    match name:
        case "payment_day":
            return f"Day {value} of the month"
        case "payment_hour":
            return f"{value:02}:00"
        case "deviation_floor_mwh" | "reserve_cap_mwh":
            return f"{wording.exact(value)} MWh"
        case "rerun_balance_cvc" | "rerun_flag_price":
            return f"₱{value:,} per MWh"
        case "runway_least_capacity_mw" | "rerun_delta_mw":
            return f"{wording.exact(value)} MW"
        case _ if name.endswith("_share"):
            return f"{wording.exact(value * 100)}%"
        case "rate_impact_threshold":
            return f"₱{wording.exact(value, at_least=2)} per kWh"
    noun = next((noun for ending, noun in _COUNTS.items() if name.endswith(ending)), None)
    return wording.counted(value, noun) if noun else text


def span(first_date: date, last_date: date | None) -> str:
    return f"from {wording.day(first_date)}" + (f" to {wording.day(last_date)}" if last_date else "")
