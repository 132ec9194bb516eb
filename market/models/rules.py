"""What staff can change about the rules without a release."""

from django.db import models

from accounts.models import User
from records.triggers import append_only
from rulebook import wording
from rulebook.parameters import PARAMETERS, Version


class CalendarDay(models.Model):
    date = models.DateField(unique=True)
    working = models.BooleanField(
        "banks", choices=[(False, "Closed: not a working day"), (True, "Open: a working day")], default=False
    )
    reason = models.CharField(
        max_length=200, help_text="Such as the proclamation. Shown wherever days are counted."
    )

    class Meta:
        ordering = ["-date"]
        verbose_name = "calendar change"

    def __str__(self) -> str:
        return wording.day(self.date)


class StatementIssue(models.Model):
    """When a period's statements really went out. Until then, filing deadlines are provisional."""

    period = models.CharField("billing period", max_length=7, unique=True, help_text="Like 2026-06.")
    preliminary_date = models.DateField("preliminary statement issued", null=True, blank=True)
    final_date = models.DateField("final statement issued", null=True, blank=True)

    class Meta:
        ordering = ["-period"]
        verbose_name = "statement date"

    def __str__(self) -> str:
        return f"Statements for {self.period}"


class Issuance(models.Model):
    """An ERC issuance on price mitigation. A correction or a withdrawal is a new row that supersedes it."""

    reference = models.CharField(max_length=150)
    subject = models.CharField(max_length=300, blank=True)
    effective_date = models.DateField("first trading day")
    until_date = models.DateField("last trading day", null=True)
    supersedes = models.OneToOneField("self", models.PROTECT, null=True, related_name="superseded_by")
    withdrawn = models.BooleanField(default=False)

    class Meta:
        ordering = ["-effective_date", "-id"]
        verbose_name = "ERC issuance"
        triggers = [append_only()]

    def __str__(self) -> str:
        return self.reference


def _parameter_choices() -> list[tuple[str, str]]:
    return [(name, parameter.title) for name, parameter in PARAMETERS.items()]


class ParameterChange(models.Model):
    """Supersedes a parameter from a date. A mistake is mended by another change with the same date."""

    name = models.CharField("parameter", max_length=60, choices=_parameter_choices)
    value = models.CharField(max_length=200)
    effective_date = models.DateField("in force from")
    until_date = models.DateField("until", null=True, blank=True, help_text="Leave empty if it has no end.")
    clause = models.CharField(
        "source", max_length=200, help_text="The circular and clause, or the ERC issuance."
    )
    prevails = models.BooleanField(
        "ERC issuance",
        default=False,
        help_text="An issuance on price mitigation prevails over the manual for its dates (BSM 10.1.1(d)).",
    )
    issuance = models.ForeignKey(Issuance, models.PROTECT, null=True, related_name="changes")

    class Meta:
        ordering = ["-id"]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.name} = {self.value}"

    def as_version(self) -> Version:
        return Version(
            self.name, self.value, self.effective_date, self.clause, self.until_date, self.prevails
        )


class RuleChange(models.Model):
    """One change, with the calendar, statement dates and parameters as they were before and after it."""

    class Kind(models.TextChoices):
        CALENDAR = "calendar", "Calendar"
        STATEMENT = "statement", "Statement date"
        PARAMETER = "parameter", "Parameter"
        ISSUANCE = "issuance", "ERC issuance"

    kind = models.CharField(max_length=10, choices=Kind)
    summary = models.TextField()
    before = models.JSONField()
    after = models.JSONField()
    made_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    made_at = models.DateTimeField(db_index=True)

    class Meta:
        ordering = ["-id"]
        triggers = [append_only()]

    def __str__(self) -> str:
        return self.summary
