"""What staff can change about the rules without a release."""

from django.core.exceptions import ValidationError
from django.db import models
from django.utils import timezone

from records.triggers import append_only
from rulebook import wording
from rulebook.errors import RuleError
from rulebook.parameters import ISSUANCE_PARAMETERS, PARAMETERS, Version
from rulebook.periods import BillingPeriod, manila_date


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

    def clean(self) -> None:
        try:
            end_date = BillingPeriod.parse(self.period).end_date
        except RuleError as error:
            raise ValidationError({"period": str(error)}) from None
        for name in ("preliminary_date", "final_date"):
            issued = getattr(self, name)
            if issued and not end_date < issued <= manila_date(timezone.now()):
                message = (
                    f"Give a day after the period's end, {wording.day(end_date)}, and no later than today."
                )
                raise ValidationError({name: message})
        if self.preliminary_date and self.final_date and self.final_date < self.preliminary_date:
            raise ValidationError(
                {"final_date": "The final statement cannot come before the preliminary one."}
            )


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

    class Meta:
        ordering = ["-id"]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.name} = {self.value}"

    def as_version(self) -> Version:
        return Version(
            self.name, self.value, self.effective_date, self.clause, self.until_date, self.prevails
        )

    def clean(self) -> None:
        if not (self.name and self.value and self.effective_date):
            return
        try:
            self.as_version()
        except RuleError as error:
            raise ValidationError(str(error)) from None
        if self.prevails and self.name not in ISSUANCE_PARAMETERS:
            raise ValidationError(
                {"prevails": "An ERC issuance can replace only the price mitigation rules."}
            )
