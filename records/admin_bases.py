"""What the admin's pages have in common."""

from typing import Any

from django.core.exceptions import PermissionDenied
from django.db import models
from django.forms import ModelForm
from django.http import HttpRequest
from unfold.admin import ModelAdmin

from records import audit
from records.arrival import arrived_at


class KeptAdmin(ModelAdmin):  # type: ignore[misc]
    """Nothing is deleted through the admin."""

    list_per_page = 50

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def history_view(self, request: HttpRequest, object_id: str, extra_context: Any = None) -> Any:
        if not self.has_view_permission(request):
            raise PermissionDenied
        return super().history_view(request, object_id, extra_context)


class ReadOnlyAdmin(KeptAdmin):
    """For records that only operations may write."""

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False


class AuditedAdmin(KeptAdmin):
    """For registers that staff edit directly. Each change is audited with its old and new values."""

    def save_model(self, request: HttpRequest, obj: models.Model, form: ModelForm[Any], change: bool) -> None:
        super().save_model(request, obj, form, change)
        changes = {
            name: {"from": str(form.initial.get(name) or ""), "to": str(form.cleaned_data[name] or "")}
            for name in form.changed_data
            if "password" not in name
        }
        action = f"{obj._meta.model_name}.{'changed' if change else 'added'}"
        assert request.user.is_authenticated
        audit.record(action, obj, by=request.user, at=arrived_at(request), changes=changes)
