"""For each operation, the records of `tests.access.records` that it can act on."""

from claims.models import Claim

_OF_A_DRAFT = {"save_costs", "file_claim", "discard_draft", "remove_document"}
_OF_A_DRAFT |= {"preview_draft", "list_draft_intervals"}
_OF_A_DECIDED = {"seek_recourse", "reopen_claim", "close_recourse", "let_decision_stand", "list_recourses"}
# By a word in the operation's name.
_KINDS = {
    "discrepancy": "discrepancy",
    **dict.fromkeys(("statement_error", "correction"), "statement_error"),
    **dict.fromkeys(("applica", "refusal"), "application"),
}


def real_ids(operation, records):
    """By the name of the parameter or field."""
    claim = "draft" if operation in _OF_A_DRAFT else "decided" if operation in _OF_A_DECIDED else "claim"
    renamed = {"claim_id": claim, "scan_id": "version", "document_id": "draft_document", "code": "code"}
    renamed |= {"import_id": "data_import", "file_id": "imported_file", "schedule_id": "allocation"}
    renamed |= {"number": "decision_notice"}
    renamed |= {f"{name}_id": name for name in ("payment", "question", "paper", "exclusion", "requirement")}
    renamed |= {"check_id": "trading_check", "attachment_id": "trading_check_document"}
    renamed["case_id"] = next((kind for word, kind in _KINDS.items() if word in operation), "trading_check")
    ids = {"kind": "trading_check"} | {name: records[record] for name, record in renamed.items()}
    return ids | {"assessment_id": Claim.objects.get(pk=ids["claim_id"]).filed_assessment_id}
