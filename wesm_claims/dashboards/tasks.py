from celery import shared_task
from django.utils import timezone

from wesm_claims.dashboards import readings


@shared_task(name="dashboards.keep_fresh")
def keep_fresh() -> None:
    readings.keep_fresh(at=timezone.now())
