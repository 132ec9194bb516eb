"""The draft's page: each unit's costs and worksheet, over the text that was typed into them."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from django import forms

from claims.forms.base import CostFields
from claims.models import Claim, ClaimUnit, Document
from claims.queries.claimable import Found
from market.fields import FigureField, PesoField, ReasonField
from rulebook import wording
from rulebook.documents import Cost
from rulebook.worksheet import RATES, Line, Worksheet

Typed = dict[str, str]
Choices = list[tuple[Any, str]]

# Each line is six fields, and a request may carry only so many.
MOST_LINES = 500
_ADDING = {
    Cost.FUEL: "Add a fuel invoice",
    Cost.VARIABLE_OM: "Add an O&M item",
    Cost.STARTUP: "Add a start-up",
    Cost.SHUTDOWN: "Add a shut-down",
}


class _DocumentField(forms.ChoiceField):
    """A document that has since been removed leaves its line untied, which is no mistake of the typist's."""

    def clean(self, value: Any) -> int | None:
        return int(value) if value and self.valid_value(value) else None


class LineForm(forms.Form):
    description = forms.CharField(max_length=200, required=False)
    invoice_number = forms.CharField(label="Invoice no.", max_length=60, required=False)
    quantity = FigureField(decimals=6, required=False)
    measure = forms.CharField(max_length=20, required=False, widget=forms.TextInput({"list": "measures"}))
    price_php = FigureField(label="Unit price (₱)", decimals=6, required=False)
    document_id = _DocumentField(label="Document", required=False)

    def __init__(self, cost: Cost, documents: Choices, typed: Typed, prefix: str) -> None:
        super().__init__(typed, prefix=prefix)
        self.cost = cost
        self.fields["document_id"].choices = documents  # type: ignore[attr-defined]
        if cost != Cost.FUEL:
            self.fields["quantity"].widget.attrs["placeholder"] = "1"

    @property
    def line(self) -> Line | None:
        """None while it is blank or cannot be read."""
        line = Line(self.cost, **self.cleaned_data) if self.is_valid() else None
        return None if line == Line(self.cost) else line


@dataclass(frozen=True)
class CostSection:
    unit: "UnitCostsForm"
    cost: Cost
    lines: list[LineForm]

    @property
    def field(self) -> forms.BoundField:
        return self.unit[self.cost]

    @property
    def adding(self) -> str:
        return _ADDING[self.cost]

    @property
    def derivation(self) -> str:
        sheet = self.unit.worksheet
        if not all(each.is_valid() for each in self.lines):
            return "Correct the marked entries to see what these lines come to."
        if sheet.of(self.cost):
            return sheet.derivation(self.cost)
        return f"Until a line is filled in, your figure applies: ₱{self.unit.typed_figure(self.cost)}"

    @property
    def too_large(self) -> bool:
        return self.cost in self.unit.worksheet.too_large


class UnitCostsForm(CostFields):
    """A draft may be saved with costs still empty."""

    include = forms.BooleanField(label="Claimed for")
    generated_mwh = FigureField(
        label="Energy generated (MWh)",
        decimals=6,
        help_text="All that the unit generated with the fuel and O&M below. Each total is divided by it.",
    )

    def __init__(
        self, unit: str, found: Found, last: ClaimUnit | None, documents: Choices, typed: Typed
    ) -> None:
        super().__init__(typed, prefix=unit)
        self.unit, self.found, self.last = unit, found, last
        for field in self.fields.values():
            field.required = False
        self.sections = [
            CostSection(
                self,
                cost,
                [LineForm(cost, documents, typed, each) for each in _lines_in(typed, self[cost].html_name)],
            )
            for cost in Cost
        ]

    @property
    def included(self) -> bool:
        return bool(self["include"].value())

    @property
    def needs_energy(self) -> bool:
        return (
            any(each.lines for each in self.sections if each.cost in RATES) or "generated_mwh" in self.errors
        )

    @property
    def line_forms(self) -> list[LineForm]:
        return [form for section in self.sections for form in section.lines]

    @property
    def worksheet(self) -> Worksheet:
        self.is_valid()
        lines = tuple(line for form in self.line_forms if (line := form.line))
        return Worksheet(lines, self.cleaned_data.get("generated_mwh"))

    @property
    def energy_is_short(self) -> bool:
        return 0 < (self.worksheet.generated_mwh or 0) < self.found.eligible_mwh

    def typed_figure(self, cost: Cost) -> str:
        return wording.exact(self.costs[cost], at_least=2)

    @property
    def is_readable(self) -> bool:
        return all(form.is_valid() for form in (self, *self.line_forms)) and not self.worksheet.too_large


class DraftForm(forms.Form):
    """The whole page. It is always bound: to a request, to the last save, or to `as_typed`."""

    claimed_php = PesoField(
        label="Amount claimed (₱)",
        required=False,
        help_text="Leave empty to claim the computed amount. No more than you claim can be approved.",
    )
    remarks = ReasonField(label="Remarks for the reviewer", required=False)

    def __init__(
        self, typed: Typed, *, claim: Claim, offered: Mapping[str, Found], last: Mapping[str, ClaimUnit]
    ) -> None:
        super().__init__(typed)
        uploaded = Document.objects.filter(requirement__claim=claim).values_list("pk", "name")
        self.documents: Choices = [("", "Not tied yet"), *uploaded]
        self.units = [
            UnitCostsForm(name, found, last.get(name), self.documents, typed)
            for name, found in offered.items()
        ]

    @property
    def is_readable(self) -> bool:
        return self.is_valid() and all(unit.is_readable for unit in self.units if unit.included)

    @property
    def stated(self) -> dict[str, Any]:
        """The arguments of `save_draft`."""
        included = [unit for unit in self.units if unit.included]
        worksheets = {unit.unit: unit.worksheet for unit in included}
        return {
            "worksheets": worksheets,
            "costs": {unit.unit: unit.costs for unit in included},
            **self.cleaned_data,
        }

    @property
    def typed(self) -> Typed:
        """Only this page's own fields, so that two saves of the same page are equal."""
        return {field.html_name: self.data.get(field.html_name, "") for _, field in self._labelled()}

    def differences(self, other: "DraftForm") -> list[tuple[str, str, str]]:
        """The label of each entry that differs, with its text here and in the other."""
        ours, theirs = ({label: _shown(field) for label, field in each._labelled()} for each in (self, other))
        pairs = ((label, ours.get(label, ""), theirs.get(label, "")) for label in ours | theirs)
        return [pair for pair in pairs if pair[1] != pair[2]]

    def _labelled(self) -> Iterator[tuple[str, forms.BoundField]]:
        for unit in self.units:
            yield from ((f"{unit.unit}: {field.label}", field) for field in unit)
            for section in unit.sections:
                for number, line in enumerate(section.lines, 1):
                    yield from (
                        (f"{unit.unit}, {section.cost.label} line {number}: {field.label}", field)
                        for field in line
                    )
        yield from ((str(field.label), field) for field in self)

    def after(self, buttons: Mapping[str, Any]) -> tuple[Typed, str]:
        """The text once a button has added or removed a line, or taken the last rates; and where."""
        typed = self.typed
        room = sum(len(unit.line_forms) for unit in self.units) < MOST_LINES
        for unit in self.units:
            if unit.last and buttons.get("reuse") == unit.unit:
                return typed | {
                    unit[cost].html_name: _text(unit.last.costs[cost]) for cost in RATES
                }, f"unit-{unit.unit}"
            for section in unit.sections:
                name, prefixes = section.field.html_name, [str(line.prefix) for line in section.lines]
                if buttons.get("add") == name and room:
                    number = int(prefixes[-1].rpartition("-")[2]) + 1 if prefixes else 0
                    return typed | {f"{name}-{number}-description": ""}, name
                if (gone := buttons.get("remove")) in prefixes:
                    return {key: text for key, text in typed.items() if not key.startswith(f"{gone}-")}, name
        return typed, ""


def as_typed(claim: Claim) -> Typed:
    """A draft that was not last saved from its page, as if it had been typed there."""
    values: dict[str, object] = {"claimed_php": claim.claimed_php, "remarks": claim.remarks}
    for unit in claim.units.select_related("unit").prefetch_related("items"):
        values |= {f"{unit}-include": "on", f"{unit}-generated_mwh": unit.generated_mwh}
        values |= {f"{unit}-{cost}": figure or None for cost, figure in unit.costs.items()}
        for number, line in enumerate(unit.worksheet.lines):
            values |= {
                f"{unit}-{line.cost}-{number}-{name}": getattr(line, name) for name in LineForm.base_fields
            }
    return {name: _text(value) for name, value in values.items()}


def as_sent(posted: Mapping[str, Any]) -> Typed:
    """PostgreSQL cannot keep a NUL, and browsers differ in how they end a line."""
    return {name: str(text).replace("\0", "").replace("\r\n", "\n") for name, text in posted.items()}


def _lines_in(typed: Typed, section: str) -> list[str]:
    pattern = re.compile(rf"{re.escape(section)}-([0-9]{{1,6}})-description")
    numbers = {int(match[1]) for name in typed if (match := pattern.fullmatch(name))}
    return [f"{section}-{number}" for number in sorted(numbers)]


def _text(value: object) -> str:
    if isinstance(value, Decimal):
        return wording.exact(value, at_least=2)
    return "" if value is None else str(value)


def _shown(field: forms.BoundField) -> str:
    if isinstance(field.field, forms.BooleanField):
        return "Yes" if field.value() else "No"
    names = {str(key): name for key, name in getattr(field.field, "choices", ()) if key}
    return str(names.get(field.value(), field.value()) or "")
