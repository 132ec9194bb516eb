from records.models.audit import AuditEntry, AuditLink, AuditTurn
from records.models.counter import Counter
from records.models.job import Job, ScheduledTask
from records.models.mail import Mail
from records.models.notice import Notice, NoticeFile
from records.models.notification import Notification
from records.models.stored_file import StoredFile, VirusCheck

__all__ = [
    "AuditEntry",
    "AuditLink",
    "AuditTurn",
    "Counter",
    "Job",
    "Mail",
    "Notice",
    "NoticeFile",
    "Notification",
    "ScheduledTask",
    "StoredFile",
    "VirusCheck",
]
