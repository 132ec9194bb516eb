from typing import Any

from django.contrib import admin
from django.db.models import Model
from django.forms import ModelForm
from django.http import HttpRequest

from accounts.admin import ParticipantAdmin
from accounts.models import Participant
from market.admin.register_files import RegisterFilesAdmin
from market.models import Membership, Unit
from market.resources.memberships import MembershipRegister
from market.resources.participants import ParticipantRegister
from market.resources.units import UnitRegister
from market.signals import rules_changed
from records.admin_bases import AuditedAdmin, ReadOnlyAdmin
from records.templatetags.figures import exact

# The file reader lies above `accounts`, so its list of participants gets its files here.
admin.site.unregister(Participant)


@admin.register(Participant)
class ParticipantFilesAdmin(RegisterFilesAdmin, ParticipantAdmin):
    register = ParticipantRegister


@admin.register(Unit)
class UnitAdmin(RegisterFilesAdmin, AuditedAdmin):
    register = UnitRegister
    list_display = ["name", "owner", "capacity", "fuel", "generating_system"]
    list_filter = ["fuel"]
    list_select_related = ["owner"]
    search_fields = ["name", "owner__code", "owner__name"]
    fields = ["name", "fuel", "generating_system", "owner", "capacity", "listed_date"]

    @admin.display(description="Capacity (MW)", ordering="capacity_mw")
    def capacity(self, unit: Unit) -> str:
        return exact(unit.capacity_mw)

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        from_capacity_lists = ["owner", "capacity", "listed_date"]
        return ["name", *from_capacity_lists] if obj else from_capacity_lists

    def save_model(self, request: HttpRequest, obj: Model, form: ModelForm[Any], change: bool) -> None:
        """Assessments depend on the register, so open claims follow each change."""
        super().save_model(request, obj, form, change)
        rules_changed.send(Unit)


@admin.register(Membership)
class MembershipAdmin(RegisterFilesAdmin, ReadOnlyAdmin):
    register = MembershipRegister
    list_display = ["customer", "member", "from_date", "to_date"]
    list_select_related = ["customer", "member"]
    search_fields = ["customer__code", "customer__name", "member__code", "member__name"]
