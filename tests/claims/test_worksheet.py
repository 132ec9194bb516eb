from decimal import Decimal
from html.parser import HTMLParser

import pytest
from django.core.files.base import ContentFile
from django.db import DatabaseError, transaction
from django.urls import reverse

from claims.models import Claim, State
from claims.models.worksheet import CostItem
from claims.operations import documents, drafting
from rulebook.categories import Category
from rulebook.documents import Cost
from rulebook.worksheet import Line, Worksheet
from tests.fixtures import FILED_AT, costs, make_user, refused
from tests.pdfs import blank_pdf


class OpenPage(HTMLParser):
    """A page in a browser without JavaScript: it posts back whatever its form holds."""

    def __init__(self, client, user, claim, route="claims:draft"):
        super().__init__()
        self.client, self.user, self.address = client, user, reverse(route, args=[claim.pk])
        client.force_login(user)
        self.show(client.get(self.address))

    def show(self, response):
        self.text, self.fields, self.open = response.text, {}, None
        self.feed(self.text)
        return self.text

    def handle_starttag(self, tag, attrs):
        attrs = dict(attrs)
        if tag == "input" and "name" in attrs:
            ticked = "on" if "checked" in attrs else ""
            self.fields[attrs["name"]] = ticked if attrs.get("type") == "checkbox" else attrs.get("value", "")
        elif tag in ("select", "textarea"):
            self.open = attrs["name"]
        elif tag == "option" and "selected" in attrs:
            self.fields[self.open] = attrs["value"]

    def handle_data(self, data):
        if self.lasttag == "textarea" and self.open not in self.fields:
            self.fields[self.open] = data.removeprefix("\n")

    def send(self, typed=None, **more):
        self.client.force_login(self.user)
        return self.show(self.client.post(self.address, self.fields | (typed or {}) | more, follow=True))


@pytest.fixture
def open_page(client, people, time_machine):
    time_machine.move_to(FILED_AT)
    return lambda claim, user=None, **options: OpenPage(client, user or people.generator, claim, **options)


def line(cost, number, **fields):
    return {f"AGOS_G1-{cost}-{number}-{name}": text for name, text in fields.items()}


def upload_invoice(claim, by):
    requirement = claim.requirements.get(code="invoices")
    scan = ContentFile(blank_pdf(), "Peña's bill.pdf")
    return documents.upload_scan(
        claim_id=claim.pk, requirement_id=requirement.pk, upload=scan, by=by, at=FILED_AT
    )


def test_lines_round_to_the_centavo_and_rates_to_six_decimals_with_halves_going_up():
    fuel = Line(Cost.FUEL, quantity=Decimal("0.5"), price_php=Decimal("0.01"))
    sheet = Worksheet((fuel, Line(Cost.STARTUP, price_php=Decimal("7.005"))), Decimal(20_000))

    assert sheet.costs(costs(1, 2, 3, 4)) == costs("0.000001", 2, "7.01", 4)


def test_a_worksheet_gives_the_rates_and_is_frozen_by_filing(steps, people, open_page):
    draft = steps.draft()
    invoice, page = upload_invoice(draft, people.generator).document_id, open_page(draft)
    page.send(add="AGOS_G1-fuel_rate")
    page.send(
        line(
            "fuel_rate",
            0,
            description="<b>Diesel",
            quantity="4,000",
            measure="L",
            price_php="₱52.125",
            document_id=invoice,
        ),
        add="AGOS_G1-fuel_rate",
    )
    page.send(
        line("fuel_rate", 1, description="Wrong", quantity="1", price_php="1"), add="AGOS_G1-startup_php"
    )
    page.send(line("startup_php", 0, description="Cold start", quantity="2"), remove="AGOS_G1-fuel_rate-1")

    text = open_page(draft, route="claims:review").send()
    assert "AGOS_G1: Start-up line 1 needs a price. AGOS_G1: Give the energy generated" in text
    assert "would recover more than" in page.send({"AGOS_G1-generated_mwh": "14.9"})
    text = page.send(line("startup_php", 0, price_php="1500") | {"AGOS_G1-generated_mwh": "21"})
    assert "₱208,500.00 ÷ 21 MWh = ₱9,928.571429 per MWh" in text
    review = open_page(draft, route="claims:review")
    assert "Not tied to a document: 1 worksheet line" in review.text
    assert "<b>Diesel" not in text + review.text
    review.send()

    # 15 MWh x (9,928.571429 + 500 - 4,000) + 3,000, and 12,000 for the other unit.
    assert Claim.objects.get().claimed_php == Decimal("111428.57")
    assert list(CostItem.objects.values_list("amount_php", "document")) == [(208_500, invoice), (3000, None)]
    for change in (
        lambda: CostItem.objects.update(amount_php=1),
        lambda: CostItem.objects.all().delete(),
        lambda: draft.units.first().items.create(cost=Cost.FUEL, amount_php=1),
        lambda: draft.units.update(generated_mwh=1),
    ):
        with pytest.raises(DatabaseError, match="of a filed claim"), transaction.atomic():
            change()
    assert "Your changes were not saved" in page.send(remarks="Too late")


def test_mistakes_and_units_left_out_are_still_there_on_the_next_visit(steps, open_page):
    draft = steps.draft()
    typed = {
        "AGOS_G1-vom_rate": "5oo",
        "AGOS_G2-include": "",
        "AGOS_G2-fuel_rate": "7,777",
        "remarks": "Long",
    }
    open_page(draft).send(typed | {"remarks": "Lo\0ng"})

    page = open_page(draft)
    assert typed.items() <= page.fields.items()
    assert "Some entries could not be read" in open_page(draft, route="claims:review").send()
    huge = line("fuel_rate", 0, description="x", quantity="999999999", price_php="999999999")
    assert "This is too large" in page.send(huge | {"AGOS_G1-vom_rate": "500"})
    assert "₱90,000.00" in page.send(remove="AGOS_G1-fuel_rate-0")
    assert "₱97,554.00" in open_page(draft).send({"AGOS_G2-include": "on", "AGOS_G2-vom_rate": ""})


def test_two_people_on_one_draft_never_overwrite_each_other_unawares(steps, open_page):
    draft = steps.draft()
    mine, theirs = open_page(draft), open_page(draft, make_user("colleague", "generator", company="AGOS"))
    review, before = open_page(draft, route="claims:review"), dict(theirs.fields)
    theirs.send(remarks="Their words")
    assert "The draft is saved" in theirs.send(before, remarks="Their words, sent again")

    text = mine.send(remarks="My words")
    assert all(words in text for words in ("colleague saved this draft", "Their words, sent again"))
    assert mine.fields["remarks"] == "My words"
    assert "colleague saved this draft" in mine.send()
    assert "changed just now" in review.send()
    assert list(Claim.objects.values_list("remarks", "state")) == [("Their words, sent again", State.DRAFT)]

    mine.send(overwrite=2)
    assert Claim.objects.get().remarks == "My words"
    assert "generator saved this draft" in theirs.send()


def test_staff_are_offered_the_last_claims_rates_for_a_claim_on_paper(steps, people, open_page):
    first = steps.draft()
    drafting.save_draft(
        claim_id=first.pk, costs={"AGOS_G1": costs("8000.125", 40, 99)}, by=people.generator, at=FILED_AT
    )
    steps.filed(first)
    draft = steps.draft(Category.OUT_OF_MERIT, by=people.reviewer)

    assert "AC-2026-00001" in open_page(draft, people.reviewer).send(reuse="AGOS_G1")
    assert draft.units.get().costs == costs("8000.125", 40)


def test_a_line_cannot_be_tied_to_another_claims_document(steps, people):
    theirs = upload_invoice(steps.draft(by=people.rival), people.rival).document_id
    stated = {
        "costs": {"AGOS_G1": costs()},
        "worksheets": {"AGOS_G1": Worksheet((Line(Cost.FUEL, document_id=theirs),))},
    }
    with refused("unknown_document"):
        drafting.save_draft(claim_id=steps.draft().pk, **stated, by=people.generator, at=FILED_AT)
