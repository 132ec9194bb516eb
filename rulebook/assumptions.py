"""The readings that we chose where the sources are silent."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Assumption:
    code: str
    title: str
    reading: str


_ASSUMPTIONS = (
    Assumption(
        "A1",
        "Business day",
        "The spot market trades every day, so every calendar day counts as a business day.",
    ),
    Assumption(
        "A2",
        "Fuels that qualify for price mitigation",
        "Oil-fired units qualify, and so do LNG units from 11 Dec 2025.",
    ),
    Assumption(
        "A3",
        "Documents still missing when their period ends",
        "The claim is validated on what arrived in time, and the decision clock runs from the period's end.",
    ),
    Assumption(
        "A4",
        "Rounding of scheduled generation",
        "Scheduled generation is rounded half-up to six decimals, after any node adjustment.",
    ),
    Assumption(
        "A5",
        "Quantity of a must-run unit",
        "All metered output counts, less contracts and ancillary services incidental energy.",
    ),
    Assumption("A6", "Negative quantity", "An eligible quantity below zero counts as zero."),
    Assumption(
        "A7",
        "Amount",
        "For each unit: eligible energy times its cost less the price, plus start-up and shut-down "
        "costs, never below zero, rounded once to the centavo.",
    ),
    Assumption(
        "A8",
        "Who pays",
        "Customers share a claim by their consumption in the regions and intervals "
        "in which it has an eligible quantity.",
    ),
    Assumption(
        "A9",
        "Queue of claims",
        "A claimant's claims in one category are billed one at a time; "
        "the next starts after the last instalment of the one running.",
    ),
    Assumption(
        "A10",
        "Order of collections",
        "A payment settles the oldest due date first, pro rata over its open lines.",
    ),
    Assumption(
        "A11",
        "Reserve and must-run costs under causer pays",
        "A month's cost is spread evenly over its intervals, and must-run cost is pooled by metered energy.",
    ),
    Assumption(
        "A12",
        "Relaxing the energy balance in a pricing re-run",
        "The requirement moves by the violation plus delta, spread over loads pro rata.",
    ),
)

ASSUMPTIONS = {assumption.code: assumption for assumption in _ASSUMPTIONS}
