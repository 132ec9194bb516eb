"""Paper on its way, its receipt, and who has held each original since."""

from django.db import models
from django.db.models import Q

from accounts.models import User
from claims.models.claim import Claim
from claims.models.documents import PaperCopy, Requirement
from records.models import Notice
from records.triggers import append_only


class Transmittal(models.Model):
    """The cover sheet of one envelope. Like a notice, it keeps its own copy of what it says."""

    claim = models.ForeignKey(Claim, models.PROTECT, related_name="transmittals")
    code = models.CharField(max_length=9, unique=True)
    contents = models.ManyToManyField(Requirement, related_name="+")
    note = models.CharField(max_length=300, blank=True)
    html = models.TextField()
    made_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    made_at = models.DateTimeField()

    class Meta:
        ordering = ["id"]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"Transmittal {self.code}"


class Delivery(models.Model):
    """What the receiving desk took in at one time, and the receipt that it gave."""

    claim = models.ForeignKey(Claim, models.PROTECT, related_name="deliveries")
    transmittal = models.OneToOneField(Transmittal, models.PROTECT, null=True, related_name="delivery")
    papers = models.ManyToManyField(PaperCopy, related_name="deliveries")
    received_date = models.DateField()
    receipt = models.OneToOneField(Notice, models.PROTECT, related_name="+")
    logged_by = models.ForeignKey(User, models.PROTECT, related_name="+")

    class Meta:
        ordering = ["id"]
        verbose_name_plural = "deliveries"
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"Receipt {self.receipt}"


class Custody(models.Model):
    """From `since_at` until the next entry, one person or outside body holds an original at one place."""

    paper = models.ForeignKey(PaperCopy, models.PROTECT, related_name="custodies")
    holder = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    outside_holder = models.CharField(max_length=200, blank=True)
    place = models.CharField(max_length=200)
    reason = models.CharField(max_length=300, blank=True)
    recorded_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    since_at = models.DateTimeField()

    class Meta:
        ordering = ["id"]
        verbose_name_plural = "custodies"
        constraints = [
            models.CheckConstraint(
                name="one_holder",
                condition=Q(holder__isnull=False, outside_holder="")
                | (Q(holder__isnull=True) & ~Q(outside_holder="")),
            )
        ]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.held_by}, {self.place}"

    @property
    def held_by(self) -> str:
        return self.outside_holder or str(self.holder)
