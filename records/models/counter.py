from django.db import models


class Counter(models.Model):
    """The last number given out in a series. Unlike a sequence, it rolls back, so it leaves no gap."""

    series = models.CharField(max_length=40, primary_key=True)
    value = models.PositiveBigIntegerField(default=0)

    def __str__(self) -> str:
        return self.series
