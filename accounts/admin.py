from typing import Any

from allauth.account.models import EmailAddress
from allauth.mfa.models import Authenticator
from allauth.socialaccount.models import SocialAccount, SocialApp, SocialToken
from django import forms
from django.contrib import admin
from django.contrib.auth.admin import UserAdmin as DjangoUserAdmin
from django.contrib.auth.models import Group
from django.db import transaction
from django.db.models import Exists, OuterRef, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.html import format_html
from unfold.forms import AdminPasswordChangeForm, UserChangeForm, UserCreationForm
from unfold.widgets import UnfoldAdminCheckboxSelectMultipleWidget

from accounts.access import user_of
from accounts.models import Participant, User
from accounts.operations import identities, removal, users
from accounts.queries import has_second_factor, needs_second_factor
from accounts.roles import Role
from records import audit
from records.admin_bases import AuditedAdmin
from records.arrival import arrived_at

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
    list_display = ["username", "full_name", "participant", "held_roles", "is_enrolled", "is_active"]
    list_filter = [RoleFilter, "is_active"]
    list_select_related = ["participant"]
    search_fields = ["username", "full_name", "email", "participant__code", "participant__name"]
    autocomplete_fields = ["participant"]
    filter_horizontal = ()
    _person = ("username", "full_name", "email", "participant", "roles")
    fieldsets = ((None, {"fields": (*_person, "is_active", "password", "second_factor")}),)
    add_fieldsets = ((None, {"fields": (*_person, "password1", "password2")}),)

    @admin.display(description="Roles")
    def held_roles(self, user: User) -> str:
        return user.role_names

    @admin.display(description="Two-factor", boolean=True)
    def is_enrolled(self, user: Any) -> bool:
        return bool(user.has_app)

    @admin.display(description="Two-factor sign-in")
    def second_factor(self, user: User) -> str:
        if not has_second_factor(user):
            return "To be set up at the next sign-in" if needs_second_factor(user) else "Off"
        address = reverse("accounts:reset_two_factor", args=[user.pk])
        return format_html(
            '<span class="ui">On. <a href="{}">Reset it</a> if the phone is lost.</span>', address
        )

    def get_queryset(self, request: HttpRequest) -> QuerySet[User]:
        apps = Authenticator.objects.filter(user=OuterRef("pk"), type=Authenticator.Type.TOTP)
        everyone: QuerySet[User] = super().get_queryset(request).annotate(has_app=Exists(apps))
        return everyone

    def save_model(self, request: HttpRequest, obj: Any, form: Any, change: bool) -> None:
        by, at = user_of(request), arrived_at(request)
        users.lock_administrators(by)
        if change and not obj.is_active:
            removal.close_account(obj, by=by, at=at)
        super().save_model(request, obj, form, change)
        if change and "participant" in form.changed_data:
            removal.end_old_access(obj, by=by, at=at)
        if change and "email" in form.changed_data:
            identities.unbind(obj, by=by, at=at)

    @transaction.atomic
    def user_change_password(self, request: HttpRequest, id: str, form_url: str = "") -> HttpResponse:  # noqa: A002
        by, holder = user_of(request), self.get_object(request, id)
        if holder == by:  # One's own takes the present password.
            return redirect("account_change_password")
        response = super().user_change_password(request, id, form_url)
        if holder and not User.objects.filter(pk=holder.pk, password=holder.password).exists():
            audit.record("password.set", holder, by=by, at=arrived_at(request))
        return response

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        # An administrator can neither lock themselves out nor give themselves a say over claims.
        own = ["participant", "roles", "is_active"] if obj == user_of(request) else []
        return [*own, "second_factor"]

    def formfield_for_dbfield(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        if db_field.name == "roles":
            return forms.MultipleChoiceField(
                choices=Role.choices, widget=UnfoldAdminCheckboxSelectMultipleWidget
            )
        return super().formfield_for_dbfield(db_field, request, **kwargs)
