"""Jobs and their errors, in the words of an administrator and not of a programmer."""

import re

from records import jobs

_PURPOSES = {
    "billing.schedule": "Plan payment schedules",
    "claims.check_revisions": "Check claims against revised data",
    "claims.follow": "Bring claims up to date",
    "claims.index_scan": "Read a scan's text",
    "claims.solve_study": "Solve a pricing re-run",
    "claims.survey": "Find what may be claimed",
    "claims.take_own_quantities": "Read a generator's own quantities",
    "claims.tell_of_change": "Tell of a changed deadline",
    "data.import": "Import data files",
    "file.scan": "Check an upload for viruses",
    "mail.send": "Send waiting mail",
    "notice.render": "Make a notice's PDF",
    "procedures.follow": "Bring other procedures' deadlines up to date",
    "procedures.route_errors": "Choose the statement that takes each correction",
    "registration.take_effect": "Register an approved applicant",
}
# The first that matches an error, which starts with the name of its exception.
_OF_JOBS = {
    re.escape(jobs.WORKER_STOPPED): "Its worker stopped each time. Check that workers have enough memory.",
    "MemoryError": "The worker ran out of memory. Give it more, then retry.",
    "StorageUnavailable": "File storage was down, or refused. Check its server and keys, then retry.",
    "FileNotFoundError|OSError.*checksum": "A stored file is missing or altered. Restore it from a backup.",
    "OSError.*(No space|quota|Read-only)": "A disk was full or read-only. Make room, then retry.",
    "PermissionError": "The worker may not use a file or folder. Check its owner, then retry.",
    "OperationalError|InterfaceError": "The database was down or too busy. Retry once it is back.",
    r"Connection\w*Error|TimeoutError|gaierror": "A server that it needs did not answer. Retry once it does.",
}
_OF_MAIL = {
    "SMTPAuthenticationError": "The mail server refused our user name or password.",
    "SMTPSenderRefused": "The mail server refused our sender's address.",
    "SMTPRecipientsRefused|ValueError": "This address was refused. Check its spelling.",
    "SMTPDataError": "The mail server refused this message.",
    r"SSL\w*Error|SMTPNotSupportedError": "We and the mail server did not agree on encryption.",
}


def purpose(kind: str) -> str:
    return _PURPOSES.get(kind, kind)


def of_job(error: str) -> str:
    return _first(_OF_JOBS, error) or "It met an unexpected error. If a retry fails too, report the details."


def of_mail(error: str) -> str:
    return _first(_OF_MAIL, error) or "The mail server could not be reached."


def _first(explanations: dict[str, str], error: str) -> str:
    return next((text for pattern, text in explanations.items() if re.match(pattern, error)), "")
