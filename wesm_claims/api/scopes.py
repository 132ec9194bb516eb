"""What a token may be limited to. A scope only narrows its user's roles, and never adds to them."""

from django.db import models

from accounts.models import User


class Scope(models.TextChoices):
    READ_CLAIMS = "claims:read", "Read claims, with their costs, documents and assessments"
    WRITE_CLAIMS = "claims:write", "Draft and file claims, upload scans and reply"
    REVIEW_CLAIMS = "claims:review", "Review claims: paper, assignment, notes and recommendations"
    DECIDE_CLAIMS = "claims:decide", "Decide and reopen claims"
    READ_DEADLINES = "deadlines:read", "Read your deadlines"
    READ_IMPORTS = "imports:read", "Read imports"
    WRITE_IMPORTS = "imports:write", "Import and withdraw data"
    READ_SCHEDULES = "schedules:read", "Read schedules and charges"
    READ_NOTICES = "notices:read", "Read notices and their PDFs"
    READ_PAYMENTS = "payments:read", "Read members' payments"
    WRITE_PAYMENTS = "payments:write", "Record and reverse payments"
    READ_CASES = "cases:read", "Read the cases of other procedures, with their documents"
    WRITE_CASES = "cases:write", "Open cases of other procedures, and act on them"


# A scope is offered to whoever holds one of these. One that is not listed is offered to all.
_OF_USE_WITH = {
    Scope.READ_CLAIMS: ("claims.view_claim",),
    Scope.WRITE_CLAIMS: ("claims.file_claim", "claims.receive_paper"),
    Scope.REVIEW_CLAIMS: ("claims.review_claim", "claims.assign_claim"),
    Scope.DECIDE_CLAIMS: ("claims.decide_claim",),
    Scope.READ_IMPORTS: ("market.view_dataimport",),
    Scope.WRITE_IMPORTS: ("market.add_dataimport",),
    Scope.READ_SCHEDULES: ("billing.view_receipts", "billing.view_charges"),
    Scope.READ_PAYMENTS: ("billing.view_charges",),
    Scope.WRITE_PAYMENTS: ("billing.record_payment",),
}


def scopes_for(user: User) -> list[Scope]:
    return [each for each in Scope if each not in _OF_USE_WITH or any(map(user.has_perm, _OF_USE_WITH[each]))]
