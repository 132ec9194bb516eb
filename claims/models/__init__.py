from claims.models import (
    correspondence,
    custody,
    entitlements,
    own_quantities,
    revisions,
    search,
    studies,
    worksheet,
)
from claims.models.assessment import AssessedUnit, Assessment, CostAdjustment, Exclusion
from claims.models.claim import OPEN_STATES, Claim, State
from claims.models.contents import ClaimedRun, ClaimUnit
from claims.models.decision import Decision, Outcome, Recommendation
from claims.models.documents import Document, DocumentVersion, PaperCopy, Requirement

__all__ = [
    "OPEN_STATES",
    "AssessedUnit",
    "Assessment",
    "Claim",
    "ClaimUnit",
    "ClaimedRun",
    "CostAdjustment",
    "Decision",
    "Document",
    "DocumentVersion",
    "Exclusion",
    "Outcome",
    "PaperCopy",
    "Recommendation",
    "Requirement",
    "State",
    "correspondence",
    "custody",
    "entitlements",
    "own_quantities",
    "revisions",
    "search",
    "studies",
    "worksheet",
]
