from typing import Any

from allauth.account.models import EmailAddress
from allauth.mfa.models import Authenticator
from allauth.socialaccount.models import SocialAccount, SocialApp, SocialToken
from django import forms
from django.contrib import admin
from django.contrib.auth.admin import UserAdmin as DjangoUserAdmin
from django.contrib.auth.models import Group
from django.db.models import QuerySet
from django.http import HttpRequest
from unfold.forms import AdminPasswordChangeForm, UserChangeForm, UserCreationForm
from unfold.widgets import UnfoldAdminCheckboxSelectMultipleWidget

from accounts.access import user_of
from accounts.models import Participant, User
from accounts.roles import Role
from records.admin_bases import AuditedAdmin

# Roles are fixed in code and a user has one address, so these pages would only mislead.
admin.site.unregister([Group, EmailAddress])
# Secrets are not for reading, and single sign-on is a setting.
admin.site.unregister([Authenticator, SocialAccount, SocialApp, SocialToken])


@admin.register(Participant)
class ParticipantAdmin(AuditedAdmin):
    list_display = ["code", "name"]
    search_fields = ["code", "name"]

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        return ["code"] if obj else []


class RoleFilter(admin.SimpleListFilter):
    title = parameter_name = "role"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, Any]]:
        return list(Role.choices)

    def queryset(self, request: HttpRequest, queryset: QuerySet[User]) -> QuerySet[User]:
        return queryset.filter(roles__contains=[self.value()]) if self.value() else queryset


@admin.register(User)
class UserAdmin(AuditedAdmin, DjangoUserAdmin[User]):
    form, add_form, change_password_form = UserChangeForm, UserCreationForm, AdminPasswordChangeForm
    list_display = ["username", "full_name", "participant", "held_roles", "is_active"]
    list_filter = [RoleFilter, "is_active"]
    list_select_related = ["participant"]
    search_fields = ["username", "full_name", "email", "participant__code", "participant__name"]
    autocomplete_fields = ["participant"]
    filter_horizontal = ()
    _person = ("username", "full_name", "email", "participant", "roles")
    fieldsets = ((None, {"fields": (*_person, "is_active", "password")}),)
    add_fieldsets = ((None, {"fields": (*_person, "password1", "password2")}),)

    @admin.display(description="Roles")
    def held_roles(self, user: User) -> str:
        return user.role_names

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        # An administrator can neither lock themselves out nor give themselves a say over claims.
        return ["participant", "roles", "is_active"] if obj == user_of(request) else []

    def formfield_for_dbfield(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        if db_field.name == "roles":
            return forms.MultipleChoiceField(
                choices=Role.choices, widget=UnfoldAdminCheckboxSelectMultipleWidget
            )
        return super().formfield_for_dbfield(db_field, request, **kwargs)
