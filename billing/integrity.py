from collections.abc import Iterator

from django.db.models import Sum

from billing.models import Allocation, Instalment, Share


def schedule_faults() -> Iterator[str]:
    shared = dict(Share.objects.values_list("allocation").annotate(Sum("amount_php")))
    scheduled = dict(Instalment.objects.order_by().values_list("payer__schedule").annotate(Sum("amount_php")))
    for allocation in Allocation.objects.exclude(schedule=None).select_related(
        "claim", "decision__supersedes"
    ):
        sums = {allocation.amount_php, shared.get(allocation.pk), scheduled.get(allocation.schedule_id)}
        if sums != {allocation.decision.change_php}:
            yield f"{allocation} does not add up to its decision."
