"""A claim's supporting documents, with figures that agree with the costs that it states."""

from decimal import Decimal

from django.core.files.base import ContentFile

from claims.models import AssessedUnit, Claim
from claims.operations.documents import Certifier
from rulebook import wording
from wesm_claims.demo import cast
from wesm_claims.demo.stationery import Page, Row, as_jpeg, as_pdf, as_workbook

CERTIFIER = Certifier("Demo finance officer", "Vice President of Finance")
# The part of a padded fuel rate that is really the rent of a tank, which cannot be claimed.
RENTAL_SHARE = Decimal("0.06")
_SUPPLIER = "Hypothetical Fuels Trading Corp."


def scans_for(claim: Claim, requirement_code: str, *, with_rental: bool) -> list[ContentFile[bytes]]:
    assert claim.filed_assessment
    units = list(claim.filed_assessment.units.select_related("unit"))
    if requirement_code.startswith("fuel_report"):
        return [ContentFile(as_pdf(_fuel_report(claim, units)), f"Fuel report {claim.period}.pdf")]
    if requirement_code != "invoices":
        return [ContentFile(as_workbook(_vom_list(claim, units)), f"Variable O&M {claim.period}.xlsx")]
    serial = f"{claim.billing_period.year}-{4100 + 37 * claim.pk:05}"
    invoice = _invoice(claim, units, f"SI-{serial}", with_rental)
    paid: list[Row] = [("In payment of", "", "", "PHP"), (f"Invoice SI-{serial}", *invoice.table[-1][1:])]
    receipt = Page(_SUPPLIER, f"Official receipt OR-{serial}", invoice.details, paid, "Received with thanks.")
    return [
        ContentFile(as_pdf(invoice), f"Invoice SI-{serial}.pdf"),
        ContentFile(as_jpeg(receipt), f"Receipt OR-{serial}.jpg"),
    ]


def _burnt(unit: AssessedUnit) -> Decimal:
    eligible_mwh: Decimal = unit.eligible_mwh
    return eligible_mwh * Decimal(cast.UNITS[unit.unit.name].fuel.per_mwh)


def _fuel_report(claim: Claim, units: list[AssessedUnit]) -> Page:
    table: list[Row] = [("Unit", "Opening stock", "Consumed", "Closing stock")]
    for unit in units:
        measure, opening = cast.UNITS[unit.unit.name].fuel.measure, round(_burnt(unit) * 3, -2)
        table.append((f"{unit.unit.name} ({measure})", opening, _burnt(unit), opening - _burnt(unit)))
    return Page(
        claim.claimant.name,
        "Fuel consumption and inventory report",
        [f"Billing period: {claim.billing_period.span}"],
        table,
        f"Certified correct: {CERTIFIER.name}, {CERTIFIER.title}",
    )


def _invoice(claim: Claim, units: list[AssessedUnit], number: str, with_rental: bool) -> Page:
    table: list[Row] = [("Item", "Quantity", "Unit price", "PHP")]
    fuel_share, rental, starts, total = 1 - RENTAL_SHARE * with_rental, Decimal(), Decimal(), Decimal()
    for unit in units:
        fuel, cost = cast.UNITS[unit.unit.name].fuel, round(unit.eligible_mwh * unit.fuel_rate, 2)
        price, for_fuel = unit.fuel_rate * fuel_share / Decimal(fuel.per_mwh), round(cost * fuel_share, 2)
        table.append((f"{fuel.product}, {fuel.measure}", _burnt(unit), price, for_fuel))
        rental, starts, total = rental + cost - for_fuel, starts + unit.starts_and_stops_php, total + cost
    extras = {"Storage tank rental": rental, "Diesel for starts and stops": starts}
    table += [(item, "", "", amount) for item, amount in extras.items() if amount]
    table.append(("Total", "", "", total + starts))
    details = [f"Sold to: {claim.claimant.name}", f"Date: {wording.day(claim.billing_period.end_date)}"]
    return Page(_SUPPLIER, f"Sales invoice {number}", details, table, "Amounts exclude tax.")


def _vom_list(claim: Claim, units: list[AssessedUnit]) -> Page:
    shares = {"lubricants": Decimal("0.5"), "spare parts": Decimal("0.3"), "chemicals": Decimal("0.2")}
    table: list[Row] = [("Item", "MWh", "PHP per MWh", "PHP")]
    for unit in units:
        rates = {f"{unit.unit.name} {item}": unit.vom_rate * share for item, share in shares.items()}
        table += [(item, unit.eligible_mwh, rate, unit.eligible_mwh * rate) for item, rate in rates.items()]
    details = [f"Billing period: {claim.billing_period.span}"]
    return Page(
        claim.claimant.name, "Variable O&M costs", details, table, "Receipts come with the paper copy."
    )
