from django.http import HttpRequest, HttpResponseBase

from records.arrival import View
from wesm_claims.health import healthz
from wesm_claims.monitoring.metrics import metrics

PROBES: dict[str, View] = {"/healthz": healthz, "/metrics": metrics}


def answer_probes(get_response: View) -> View:
    """Monitors call each process by its bare address, so they come before the checks of host and scheme."""

    def middleware(request: HttpRequest) -> HttpResponseBase:
        return PROBES.get(request.path_info, get_response)(request)

    return middleware
