"""One record of every kind that a route can name, made through the real operations."""

from datetime import date
from decimal import Decimal

from django.contrib.contenttypes.models import ContentType
from django.core.files.base import ContentFile
from django.urls import reverse

from accounts.operations import colleagues, passwords
from billing.models import Entry, Run, Share
from claims.models import Claim, PaperCopy
from claims.operations import assessing, corresponding, deliveries, documents, drafting, recourse
from claims.operations.own_quantities import upload_own_quantities
from claims.operations.price_revisions import propose_prices
from claims.operations.studies import upload_study
from claims.queries.intervals import counted_intervals
from market.models import DataImport, Membership
from market.operations import rules
from procedures.operations import applicant_links, applying, discrepancies
from procedures.operations.documents import attach
from procedures.operations.outages import report as report_outage
from procedures.operations.statements import report_error
from procedures.operations.trading_amounts import run_check
from records.models import AuditEntry, Notice, NoticeFile, Notification
from records.notices import pdf_of
from rulebook.categories import Category
from rulebook.dispatch.example import EXAMPLE
from rulebook.periods import BillingPeriod
from tests.access.rules import QUERIES, RULES
from tests.billing.books import Books
from tests.fixtures import CERTIFIER, DECIDED_AT, FILED_AT, REVIEWED_AT, costs, make_user, manila, run_jobs
from tests.pdfs import blank_pdf
from tests.procedures import hourly_market
from tests.small_market import as_csv
from wesm_claims.api.tokens import make_token
from wesm_claims.inbox import feeds

NOW = manila("2026-12-14 09:00")


def address_of(route, records):
    _, *arguments = RULES[route]
    return reverse(route, args=[records.get(name, name) for name in arguments]) + QUERIES.get(route, "")


def make_records(steps):
    """Also gives `steps.people` its company administrator, and the rival every company role."""
    people = steps.people
    people.company_admin = make_user("company_admin", "company_admin", company="AGOS")
    people.system_operator = make_user("system_operator", "system_operator", company="GRID")
    people.rival.roles = ["generator", "customer", "company_admin"]
    people.rival.save()
    made = _claims(steps) | _rules(people) | _money(people) | _people(people) | _application()
    made |= of_case(run_check(uploads=hourly_market.uploads(), by=people.generator, at=NOW))
    run = dict.fromkeys(("first_interval", "last_interval"), manila("2026-06-25 18:00"))
    none = {"category": "NO INSTRUCTION", "reasons": "Not in our log"}
    made |= of_case(discrepancies.report(unit="AGOS_G1", **run, **none, by=people.generator, at=NOW))
    error = report_error(period=BillingPeriod(2026, 10), description="Twice", by=people.customer, at=NOW)
    made |= of_case(error)
    out = {"start_at": manila("2026-06-20 08:00"), "end_at": manila("2026-06-20 20:00"), "cause": "A leak"}
    made |= of_case(report_outage(unit="AGOS_G1", **out, by=people.generator, at=NOW))
    run_jobs(NOW)
    return {name: getattr(record, "pk", record) for name, record in made.items()}


def _claims(steps):
    def by(role, at=REVIEWED_AT):
        return {"by": getattr(steps.people, role), "at": at}

    def scan(claim):
        upload = {
            "requirement_id": claim.requirements.get(code="invoices").pk,
            "upload": ContentFile(blank_pdf(), "bill.pdf"),
        }
        return documents.upload_scan(claim_id=claim.pk, **upload, **by("generator"))

    decided = steps.draft()
    drafting.save_draft(claim_id=decided.pk, costs={"AGOS_G1": costs()}, **by("generator", FILED_AT))
    decided = steps.decided(
        steps.recommended(steps.validating(steps.filed(decided))), amount_php=Decimal(80000)
    )
    recourse.seek_recourse(
        claim_id=decided.pk, grounds="Fuel", amount_php=Decimal(1), **by("generator", DECIDED_AT)
    )
    draft, claim = steps.draft(), steps.taken_up(steps.filed(steps.draft(Category.OUT_OF_MERIT)))
    everything = {
        "claim_id": claim.pk,
        "requirement_ids": list(claim.requirements.values_list("pk", flat=True)),
    }
    sheet = deliveries.make_transmittal(**everything, **by("generator"))
    delivery = deliveries.receive_delivery(
        **everything, received_date=REVIEWED_AT.date(), certifier=CERTIFIER, **by("reviewer")
    )
    claim = documents.start_validation(claim_id=claim.pk, **by("reviewer"))
    own = ContentFile(as_csv("quantities", ["2026-06-25 18:00,AGOS_G1,4,0,0,60"]), "meter.csv")
    upload_own_quantities(claim_id=claim.pk, upload=own, **by("generator"))
    first = counted_intervals(claim.assessment).select("resource", "interval").rows()[:1]
    assessing.exclude_intervals(claim_id=claim.pk, intervals=first, reason="On test", **by("reviewer"))
    study = upload_study(upload=ContentFile(EXAMPLE, "study.json"), claim_id=claim.pk, **by("reviewer"))
    ends = dict.fromkeys(
        ("first_interval", "last_interval"), counted_intervals(claim.assessment)["interval"].max()
    )
    prices = {"nodes": {"AGOS_G1": "PORT"}, "reason": "No re-run", **ends, **by("reviewer")}
    return {
        "study": study,
        "price_revision": propose_prices(study_id=study.pk, claim_id=claim.pk, **prices),
        "claim": claim,
        "decided": decided,
        "draft": draft,
        "claim_type": ContentType.objects.get_for_model(Claim),
        "draft_document": scan(draft).document,
        "version": scan(claim),
        "requirement": claim.requirements.first(),
        "unit": claim.units.get().unit,
        "code": sheet.code,
        "delivery": delivery,
        "paper": PaperCopy.objects.filter(requirement__claim=claim).first(),
        "exclusion": claim.exclusions.get(),
        "question": corresponding.ask(claim_id=claim.pk, text="Which tank?", **by("reviewer")),
        "recommended": steps.recommended(claim),
        "decision_notice": Notice.objects.get(kind="decision").number,
        "notice_code": NoticeFile.objects.get(file=pdf_of(Notice.objects.get(kind="decision").pk)).code,
        "allocation": decided.approved.allocations.get(),
    }


def of_case(case):
    """The records that `rules.case` names."""
    (document,) = attach(case, [ContentFile(blank_pdf(), "note.pdf")], by=None, at=NOW)
    return {case.KIND: case, f"{case.KIND}_document": document}


def _application():
    secret = applicant_links.new_secret("office@sun.example.org", None, NOW)
    company = {"name": "Sun Power", "address": "1 Road", "business": "generator", "code": "SUN"}
    uploads = [ContentFile(blank_pdf(), "licence.pdf")]
    case = applying.apply(secret=secret, **company, contact_name="Officer", uploads=uploads, at=NOW)
    receipt = Notice.objects.get(kind="registration_receipt")
    return of_case(case) | {"applicant_secret": secret, "applicant_notice": receipt.number}


def _rules(people):
    admin, day = {"by": people.admin, "at": DECIDED_AT}, date(2027, 6, 1)
    replaces = {"mitigation_decision_business_days": "20"}
    return {
        "calendar_day": rules.rule_on_day(day=day, working=False, reason="Proclaimed", **admin),
        "statement_issue": rules.record_statement_dates(
            period=BillingPeriod(2026, 7), final_date=date(2026, 8, 12), **admin
        ),
        "parameter_change": rules.change_parameter(
            name="instalments", value="6", effective_date=day, source="DC", **admin
        ),
        "issuance": rules.enter_issuance(reference="ERC 1", effective_date=day, replaces=replaces, **admin),
        "data_import": DataImport.objects.first(),
        "imported_file": DataImport.objects.first().files.first(),
        "membership": Membership.objects.first(),
        "audit_entry": AuditEntry.objects.first(),
    }


def _money(people):
    run_jobs(DECIDED_AT)
    books = Books(people, DECIDED_AT)
    run, payment = books.bill("2026-10"), books.pay("COOP", 100)
    books.pay_out()
    books.pay("CITY", 100)
    return {
        "run": run,
        "payment": payment,
        "prepared_run": books.prepare("2026-11", Run.Kind.FINAL),
        "entry": Entry.objects.last(),
        "reserve_cost": books.enter_cost("primary", "100"),
        "share": Share.objects.get(customer__code="COOP"),
        "participant": people.customer.participant,
    }


def _people(people):
    invitation, link = colleagues.invite(
        email="new@example.org", roles=["generator"], by=people.company_admin, at=NOW
    )
    feed = feeds.address_of(feeds.make_feed(by=people.customer, at=NOW))
    forgetful = make_user("forgetful", "customer", company="COOP")
    return {
        "forgetful": forgetful,
        "reset_secret": passwords.link_for(forgetful).rstrip("/").rpartition("/")[2],
        "user": people.generator,
        "invitation": invitation,
        "invitation_secret": link.rstrip("/").rpartition("/")[2],
        "token": make_token(name="ERP", scopes=["claims:read"], days=7, by=people.generator, at=NOW)[0],
        "feed_secret": feed.removesuffix(".ics").rpartition("/")[2],
        "notification": Notification.objects.filter(recipient=people.generator).first(),
    }
