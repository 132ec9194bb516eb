from django.contrib import admin

from records.admin_bases import ReadOnlyAdmin
from records.models import AuditEntry


@admin.register(AuditEntry)
class AuditEntryAdmin(ReadOnlyAdmin):
    list_display = ["at", "actor_name", "action", "subject_name"]
    list_filter = ["action"]
    search_fields = ["subject_name", "actor_name", "action"]
    ordering = ["-id"]
    fields = ["at", "written_at", "actor_name", "action", "subject_name", "details"]
