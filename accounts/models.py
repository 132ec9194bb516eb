import hashlib
from collections.abc import Iterator
from datetime import datetime
from typing import Any, ClassVar

import pgtrigger
from django.conf import settings
from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.contrib.auth.validators import UnicodeUsernameValidator
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import F, Q
from django.db.models.functions import Lower

from accounts.roles import COMPANY_ROLES, OPERATOR_ROLES, PERMISSIONS, Role
from records.triggers import append_only


def names_of(roles: list[str]) -> str:
    return ", ".join(Role(role).label for role in roles)


class Participant(models.Model):
    """A company in the market: a generator, a customer, a direct member, or several of those."""

    code = models.CharField(max_length=100, unique=True, help_text="As the market's data files write it.")
    name = models.CharField(max_length=200, blank=True)
    address = models.TextField(blank=True, help_text="Printed on notices.")

    class Meta:
        ordering = ["code"]
        # Interval data and notices name a participant by its code.
        triggers = [pgtrigger.ReadOnly(name="code_is_permanent", fields=["code"])]

    def __str__(self) -> str:
        return self.name or self.code

    def clean(self) -> None:
        if self._state.adding:
            self.code = "_".join(self.code.upper().split())  # As the file reader writes codes.


class DatabaseMode(models.Model):
    """The one row that says whether this database is the demo's."""

    id = models.SmallIntegerField(primary_key=True, default=1)
    is_demo = models.BooleanField()

    class Meta:
        constraints = [models.CheckConstraint(name="one_database_mode", condition=Q(id=1))]
        triggers = [append_only()]

    def __str__(self) -> str:
        return "Demo" if self.is_demo else "Real"


class UserManager(BaseUserManager["User"]):
    def create_user(self, username: str, password: str | None = None, **fields: Any) -> "User":
        user = self.model(username=username, **fields)
        user.set_password(password)
        user.save()
        return user

    def create_superuser(self, username: str, password: str | None = None, **fields: Any) -> "User":
        """An administrator manages users and rules. Deciding claims takes other roles."""
        return self.create_user(username, password, roles=[Role.ADMIN], **fields)

    def get_by_natural_key(self, username: str | None) -> "User":
        return self.get(username__iexact=username)


class User(AbstractBaseUser):
    username = models.CharField(max_length=150, unique=True, validators=[UnicodeUsernameValidator()])
    full_name = models.CharField(max_length=150, blank=True)
    email = models.EmailField("e-mail address", blank=True)
    participant = models.ForeignKey(
        Participant,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="users",
        verbose_name="company",
        help_text="Leave empty for the operator's own staff.",
    )
    roles = ArrayField(models.CharField(max_length=20, choices=Role), default=list, blank=True)
    is_active = models.BooleanField("active", default=True, help_text="Clear this to remove a user's access.")
    wants_mail = models.BooleanField("gets notifications by e-mail", default=True, db_default=True)
    # Sessions and reset links are tied to this count, so raising it ends them all.
    access_epoch = models.PositiveIntegerField(default=0, db_default=0, editable=False)
    is_demo = models.BooleanField(default=False, db_default=False, editable=False)

    objects: ClassVar[UserManager] = UserManager()

    USERNAME_FIELD = "username"
    EMAIL_FIELD = "email"
    REQUIRED_FIELDS = ["email"]

    class Meta:
        ordering = ["username"]
        constraints = [
            models.UniqueConstraint(
                Lower("username"),
                name="username_unique_in_any_case",
                violation_error_message="That username is taken.",
            ),
            models.CheckConstraint(
                name="roles_fit_company",
                condition=Q(
                    participant__isnull=False, roles__contained_by=[role.value for role in COMPANY_ROLES]
                )
                | Q(participant__isnull=True, roles__contained_by=[role.value for role in OPERATOR_ROLES])
                | Q(participant__isnull=False, roles=[Role.SYSTEM_OPERATOR.value]),
                violation_error_message="Company roles need a company; operator roles need none. "
                "The System Operator's role needs a company, and goes with no other role.",
            ),
        ]
        triggers = [
            pgtrigger.Trigger(
                name="ended_access_stays_ended",
                when=pgtrigger.Before,
                operation=pgtrigger.Update,
                func="""
                    NEW.access_epoch := GREATEST(NEW.access_epoch, OLD.access_epoch)
                        + (OLD.is_active AND NOT NEW.is_active)::int;
                    RETURN NEW;
                """,
            ),
            pgtrigger.Trigger(
                name="demo_accounts_stay_in_the_demo",
                when=pgtrigger.Before,
                operation=pgtrigger.Insert | pgtrigger.Update,
                func="""
                    IF EXISTS (SELECT FROM accounts_databasemode WHERE is_demo) THEN
                        NEW.is_demo := TRUE;
                    ELSIF NEW.is_demo AND EXISTS (SELECT FROM accounts_databasemode) THEN
                        RAISE EXCEPTION 'A demo account cannot exist in a real database.';
                    END IF;
                    RETURN NEW;
                """,
            ),
        ]

    def __str__(self) -> str:
        return f"{self.full_name} ({self.username})" if self.full_name else self.username

    def get_short_name(self) -> str:
        return self.full_name or self.username

    get_full_name = get_short_name

    def get_session_auth_hash(self) -> str:
        return self._in_this_epoch(super().get_session_auth_hash())

    def get_session_auth_fallback_hash(self) -> Iterator[str]:
        return map(self._in_this_epoch, super().get_session_auth_fallback_hash())

    def _in_this_epoch(self, digest: str) -> str:
        if not self.access_epoch:  # As it was before there were epochs, so an upgrade signs nobody out.
            return digest
        return hashlib.sha256(f"{digest}:{self.access_epoch}".encode()).hexdigest()

    @property
    def is_staff(self) -> bool:
        return self.participant_id is None and bool(self.roles)

    @property
    def role_names(self) -> str:
        return names_of(self.roles)

    @property
    def mail_address(self) -> str:
        """Where notifications are mailed, if anywhere."""
        return self.email if self.is_active and self.wants_mail else ""

    def get_all_permissions(self) -> set[str]:
        return set().union(*(PERMISSIONS[role] for role in self.roles)) if self.is_active else set()

    def has_perm(self, permission: str, obj: object = None) -> bool:
        return permission in self.get_all_permissions()

    def has_module_perms(self, app_label: str) -> bool:
        return any(permission.startswith(f"{app_label}.") for permission in self.get_all_permissions())


class InvitationQuerySet(models.QuerySet["Invitation"]):
    def unanswered(self) -> "InvitationQuerySet":
        """An invitation is only as good as the authority of whoever sent it."""
        return self.filter(
            Q(invited_by__participant=F("participant"), invited_by__roles__contains=[Role.COMPANY_ADMIN])
            | Q(invited_by__roles__contains=[Role.ADMIN]),
            accepted_by=None,
            revoked_at=None,
            invited_by__is_active=True,
        )

    def usable(self, at: datetime) -> "InvitationQuerySet":
        return self.unanswered().filter(expires_at__gt=at)


class Invitation(models.Model):
    """A link on which one person makes an account. Only a digest of its secret is kept."""

    # Empty for the operator's staff.
    participant = models.ForeignKey(Participant, models.PROTECT, null=True, related_name="invitations")
    email = models.EmailField("e-mail address")
    roles = ArrayField(models.CharField(max_length=20, choices=Role))
    digest = models.CharField(max_length=64, unique=True)
    invited_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    invited_at = models.DateTimeField()
    expires_at = models.DateTimeField()
    revoked_at = models.DateTimeField(null=True)
    accepted_by = models.OneToOneField(User, models.PROTECT, null=True, related_name="+")

    objects = InvitationQuerySet.as_manager()

    class Meta:
        ordering = ["-invited_at", "-id"]
        constraints = [
            models.CheckConstraint(
                name="invited_roles_fit_company",
                condition=Q(
                    participant__isnull=False, roles__contained_by=[role.value for role in COMPANY_ROLES]
                )
                | Q(participant__isnull=True, roles__contained_by=[role.value for role in OPERATOR_ROLES])
                | Q(participant__isnull=False, roles=[Role.SYSTEM_OPERATOR.value]),
            )
        ]

    def __str__(self) -> str:
        return f"Invitation of {self.email}"

    @property
    def employer(self) -> str:
        return str(self.participant or settings.OPERATOR_NAME)

    @property
    def role_names(self) -> str:
        return names_of(self.roles)
