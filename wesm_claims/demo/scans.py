"""A claim's supporting documents and worksheet, with figures that agree with the costs that it states."""

from dataclasses import dataclass, replace
from decimal import ROUND_UP, Decimal

from django.core.files.base import ContentFile

from claims.models import AssessedUnit, Claim
from claims.operations.documents import Certifier
from rulebook import wording
from rulebook.documents import Cost
from rulebook.worksheet import Line, Worksheet
from wesm_claims.demo import cast
from wesm_claims.demo.stationery import Page, Row, as_jpeg, as_pdf, as_workbook

CERTIFIER = Certifier("Demo finance officer", "Vice President of Finance")
# The part of a padded fuel rate that is really the rent of a tank, which cannot be claimed.
RENTAL_SHARE = Decimal("0.06")
_SUPPLIER = "Hypothetical Fuels Trading Corp."
_VOM_SHARES = {"Lubricants": Decimal("0.5"), "Spare parts": Decimal("0.3"), "Chemicals": Decimal("0.2")}


def _up(figure: Decimal) -> Decimal:
    """So that a document never shows less than is claimed on it."""
    return figure.quantize(Decimal("0.01"), ROUND_UP)


def _burnt(unit: AssessedUnit) -> Decimal:
    return _up(unit.eligible_mwh * Decimal(cast.UNITS[unit.unit.name].fuel.per_mwh))


def _vom_lines(unit: AssessedUnit) -> list[Line]:
    return [
        Line(Cost.VARIABLE_OM, item, "", _up(unit.eligible_mwh), "MWh", _up(unit.vom_rate * share))
        for item, share in _VOM_SHARES.items()
    ]


def _row(label: str, line: Line) -> Row:
    if line.quantity and line.price_php:
        return (label, line.quantity, line.price_php, line.amount_php)
    return (label, "", "", line.amount_php)


@dataclass(frozen=True)
class Evidence:
    claim: Claim
    units: list[AssessedUnit]
    with_rental: bool = False
    revised: bool = False
    reused_number: str = ""

    @property
    def invoice_number(self) -> str:
        return self.reused_number or f"SI-{self.claim.billing_period.year}-{4100 + 37 * self.claim.pk:05}"

    def scans(self, requirement_code: str) -> list[ContentFile[bytes]]:
        period = self.claim.period
        if requirement_code.startswith("fuel_report"):
            return [ContentFile(as_pdf(self._fuel_report()), f"Fuel report {period}.pdf")]
        if requirement_code != "invoices":
            return [ContentFile(as_workbook(self._vom_list()), f"Variable O&M {period}.xlsx")]
        invoice, number = self._invoice(), self.invoice_number
        paid: list[Row] = [("In payment of", "", "", "PHP"), (f"Invoice {number}", *invoice.table[-1][1:])]
        serial = number.replace("SI", "OR")
        receipt = Page(_SUPPLIER, f"Official receipt {serial}", invoice.details, paid, "With thanks.")
        return [
            ContentFile(as_pdf(invoice), f"Invoice {number}.pdf"),
            ContentFile(as_jpeg(receipt), f"Receipt {serial}.jpg"),
        ]

    def worksheet(self, unit: AssessedUnit, invoice_id: int, vom_list_id: int) -> Worksheet:
        lines = (
            *(replace(line, document_id=invoice_id) for line in self._invoiced(unit)),
            *(replace(line, document_id=vom_list_id) for line in _vom_lines(unit)),
        )
        return Worksheet(lines, _up(unit.eligible_mwh))

    def _invoiced(self, unit: AssessedUnit) -> list[Line]:
        fuel, number = cast.UNITS[unit.unit.name].fuel, self.invoice_number
        rental_rate = unit.fuel_rate * RENTAL_SHARE * self.with_rental
        price = _up((unit.fuel_rate - rental_rate) / Decimal(fuel.per_mwh))
        lines = [
            Line(Cost.FUEL, fuel.product, number, _burnt(unit), fuel.measure, price),
            Line(Cost.FUEL, "Tank rental", number, Decimal(1), "month", _up(rental_rate * unit.eligible_mwh)),
            Line(Cost.STARTUP, "Diesel for starts", number, price_php=unit.costs[Cost.STARTUP]),
            Line(Cost.SHUTDOWN, "Diesel for stops", number, price_php=unit.costs[Cost.SHUTDOWN]),
        ]
        return [line for line in lines if line.price_php]

    def _invoice(self) -> Page:
        lines = [line for unit in self.units for line in self._invoiced(unit)]
        table: list[Row] = [
            ("Item", "Quantity", "Unit price", "PHP"),
            *(_row(", ".join(filter(None, (line.description, line.measure))), line) for line in lines),
            ("Total", "", "", sum((line.amount_php for line in lines), Decimal())),
        ]
        dated = wording.day(self.claim.billing_period.end_date)
        details = [f"Sold to: {self.claim.claimant.name}", f"Date: {dated}"]
        return Page(_SUPPLIER, f"Sales invoice {self.invoice_number}", details, table, "Amounts exclude tax.")

    def _fuel_report(self) -> Page:
        table: list[Row] = [("Unit", "Opening stock", "Consumed", "Closing stock")]
        for unit in self.units:
            measure, burnt = cast.UNITS[unit.unit.name].fuel.measure, _burnt(unit)
            opening = round(burnt * (4 if self.revised else 3), -2)
            table.append((f"{unit.unit.name} ({measure})", opening, burnt, opening - burnt))
        title = f"Fuel consumption and inventory report{' (revised)' if self.revised else ''}"
        return self._own_page(title, table, f"Certified correct: {CERTIFIER.name}, {CERTIFIER.title}")

    def _vom_list(self) -> Page:
        table: list[Row] = [("Item", "MWh", "PHP per MWh", "PHP")]
        for unit in self.units:
            table += [_row(f"{unit.unit.name} {line.description.lower()}", line) for line in _vom_lines(unit)]
        return self._own_page("Variable O&M costs", table, "Receipts come with the paper copy.")

    def _own_page(self, title: str, table: list[Row], closing: str) -> Page:
        details = [f"Billing period: {self.claim.billing_period.span}"]
        return Page(self.claim.claimant.name, title, details, table, closing)
