"""Short ways to give a claim the scans and costs that a reviewer looks at."""

from decimal import Decimal

from django.core.files.base import ContentFile
from django.urls import reverse

from claims.operations import documents, drafting
from rulebook.documents import Cost
from rulebook.worksheet import Line, Worksheet
from tests.fixtures import FILED_AT, costs, run_jobs

QUEUE = "admin:claims_claim_changelist"


def pdf_saying(*pages):
    font = "/Resources<</Font<</F<</Type/Font/Subtype/Type1/BaseFont/Helvetica/Encoding/WinAnsiEncoding>>>>>>"
    kids = " ".join(f"{3 + 2 * index} 0 R" for index in range(len(pages)))
    parts = ["<</Type/Catalog/Pages 2 0 R>>", f"<</Type/Pages/Count {len(pages)}/Kids[{kids}]>>"]
    for text in pages:
        drawing = f"BT/F 12 Tf 20 100 Td({text})Tj ET"
        parts.append(f"<</Type/Page/Parent 2 0 R/MediaBox[0 0 400 200]{font}/Contents {len(parts) + 2} 0 R>>")
        parts.append(f"<</Length {len(drawing)}>>stream\n{drawing}\nendstream")
    objects = "".join(f"{number} 0 obj\n{part}\nendobj\n" for number, part in enumerate(parts, 1))
    return f"%PDF-1.4\n{objects}trailer<</Root 1 0 R>>\n%%EOF".encode("cp1252")


def attach(claim, *pages, name="bill.pdf"):
    version = documents.upload_scan(
        claim_id=claim.pk,
        requirement_id=claim.requirements.get(code="invoices").pk,
        upload=ContentFile(pdf_saying(*pages), name),
        by=claim.created_by,
        at=FILED_AT,
    )
    run_jobs()
    return version


def bill_fuel(draft, unit, *, invoice, rate=9500, scan=None, claimed_php=None):
    """Makes that unit the draft's only one, with one invoice for the fuel of 10 MWh."""
    line = Line(Cost.FUEL, "Diesel", invoice, Decimal(10), "kL", Decimal(rate), scan and scan.document_id)
    return drafting.save_draft(
        claim_id=draft.pk,
        costs={unit: costs()},
        worksheets={unit: Worksheet((line,), Decimal(10))},
        claimed_php=claimed_php,
        by=draft.created_by,
        at=FILED_AT,
    )


def workbench(claim):
    return reverse("admin:claims_claim_change", args=[claim.pk])
