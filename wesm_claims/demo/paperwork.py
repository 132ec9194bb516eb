"""What can happen to a demo claim's documents, from the first scan to the shelf."""

from datetime import datetime

from claims.models import Document, PaperCopy, Requirement
from claims.models.worksheet import CostItem
from claims.operations import custody, deliveries, documents, drafting
from claims.queries.assessing import work_out_draft
from rulebook.periods import manila_date
from wesm_claims.demo.case import Action, Case
from wesm_claims.demo.scans import CERTIFIER, Evidence

# Places on a claim's checklist.
FUEL_REPORT, INVOICES, VOM_LIST = EVERYTHING = (0, 1, 2)


def _requirements(case: Case, places: tuple[int, ...]) -> list[Requirement]:
    checklist = list(Requirement.objects.filter(claim=case.claim_id))
    return [checklist[place] for place in places or EVERYTHING]


def _upload(case: Case, evidence: Evidence, places: tuple[int, ...], at: datetime) -> list[Document]:
    """Gives the first document of each place."""
    call = case.by("reviewer", at) if evidence.claim.on_paper else case.by_claimant(at)
    uploaded = [
        [
            documents.upload_scan(requirement_id=each.pk, upload=scan, certifier=CERTIFIER, **call)
            for scan in evidence.scans(each.code)
        ]
        for each in _requirements(case, places)
    ]
    return [versions[0].document for versions in uploaded]


def upload(*places: int, revised: bool = False) -> Action:
    def act(case: Case, at: datetime) -> None:
        claim = case.claim
        assert claim.filed_assessment
        units = list(claim.filed_assessment.units.select_related("unit"))
        _upload(case, Evidence(claim, units, revised=revised), places, at)

    return act


def itemise(*, with_rental: bool = False, reusing_invoice: bool = False) -> Action:
    """On a draft: the claimant uploads its scans, and copies their lines into the worksheet."""

    def act(case: Case, at: datetime) -> None:
        claim = case.claim
        units = list(work_out_draft(claim, manila_date(at)).units)
        cited = CostItem.objects.filter(claim_unit__claim__claimant=claim.claimant).exclude(invoice_number="")
        number = cited.earliest("pk").invoice_number if reusing_invoice else ""
        evidence = Evidence(claim, units, with_rental=with_rental, reused_number=number)
        _, invoice, vom_list = _upload(case, evidence, EVERYTHING, at)
        drafting.save_draft(
            costs={each.unit.name: each.costs for each in units},
            worksheets={each.unit.name: evidence.worksheet(each, invoice.pk, vom_list.pk) for each in units},
            **case.by_claimant(at),
        )

    return act


def send_envelope(*places: int) -> Action:
    return lambda case, at: deliveries.make_transmittal(
        requirement_ids=[each.pk for each in _requirements(case, places)], **case.by_claimant(at)
    )


def receive_envelope(case: Case, at: datetime) -> None:
    transmittal = case.claim.transmittals.get(delivery=None)
    deliveries.receive_delivery(
        code=transmittal.code,
        requirement_ids=[each.pk for each in transmittal.contents.all()],
        received_date=manila_date(at),
        certifier=CERTIFIER,
        **case.by("reviewer", at),
    )


def log_paper(*places: int) -> Action:
    """For paper that comes without a transmittal sheet."""
    return lambda case, at: documents.log_paper(
        requirement_ids=[each.pk for each in _requirements(case, places)],
        received_date=manila_date(at),
        certifier=CERTIFIER,
        note="By courier",
        **case.by("reviewer", at),
    )


def hand_originals_to(username: str, place: str, reason: str) -> Action:
    return lambda case, at: custody.hand_over(
        paper_ids=[each.pk for each in PaperCopy.objects.filter(requirement__claim=case.claim_id)],
        holder=case.users[username],
        place=place,
        reason=reason,
        by=case.users["reviewer"],
        at=at,
    )


def find_deficient(place: int, reason: str) -> Action:
    def act(case: Case, at: datetime) -> None:
        (requirement,) = _requirements(case, (place,))
        paper = requirement.papers.latest("pk")
        documents.find_deficient(paper_id=paper.pk, reason=reason, **case.by("reviewer", at))

    return act


def require_document(title: str) -> Action:
    return lambda case, at: documents.require_document(title=title, **case.by("reviewer", at))
