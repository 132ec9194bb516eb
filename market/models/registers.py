from django.contrib.postgres.constraints import ExclusionConstraint
from django.contrib.postgres.fields import RangeOperators
from django.db import models
from django.db.models import F, Q

from accounts.models import Participant
from market.files import normalise_code
from market.ranges import days_between, same


class Unit(models.Model):
    """A generating unit. Who owned it on a given day comes from that day's capacity list."""

    name = models.CharField("resource name", max_length=100, unique=True)
    owner = models.ForeignKey(
        Participant, models.PROTECT, null=True, blank=True, related_name="units", verbose_name="latest owner"
    )
    capacity_mw = models.DecimalField("capacity (MW)", max_digits=18, decimal_places=6, null=True, blank=True)
    listed_date = models.DateField("last listed", null=True, blank=True)
    fuel = models.CharField(max_length=100, blank=True, help_text="Such as OIL, LNG or COAL.")
    generating_system = models.CharField(
        max_length=100, blank=True, help_text="Only for a unit that is scheduled away from its trading node."
    )

    class Meta:
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name

    def clean(self) -> None:
        self.fuel, self.generating_system = map(normalise_code, (self.fuel, self.generating_system))
        if self._state.adding:
            self.name = normalise_code(self.name)


class Membership(models.Model):
    """The direct member that stands for a customer. Both dates are included."""

    customer = models.ForeignKey(Participant, models.PROTECT, related_name="memberships")
    member = models.ForeignKey(Participant, models.PROTECT, related_name="+", verbose_name="direct member")
    from_date = models.DateField("from")
    to_date = models.DateField("to", null=True, blank=True)

    class Meta:
        ordering = ["customer__code", "from_date"]
        constraints = [
            models.CheckConstraint(
                name="membership_ends_after_start",
                condition=Q(to_date__isnull=True) | Q(to_date__gte=F("from_date")),
                violation_error_message="A membership cannot end before it starts.",
            ),
            ExclusionConstraint(
                name="one_member_at_a_time",
                expressions=[
                    (same("customer"), RangeOperators.OVERLAPS),
                    (days_between("from_date", "to_date"), RangeOperators.OVERLAPS),
                ],
                violation_error_message="The customer already has a direct member on some of those days.",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.customer} with {self.member}"
