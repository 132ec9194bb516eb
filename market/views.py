from django.http import Http404, HttpRequest, HttpResponse
from django.utils.http import content_disposition_header
from django.views.decorators.http import require_safe

from accounts.pages import page
from market.files import LAYOUTS, template_csv, template_xlsx
from market.queries.rules import current_rules
from records.arrival import arrived_at
from records.scans import XLSX
from rulebook.assumptions import ASSUMPTIONS
from rulebook.parameters import PARAMETERS
from rulebook.periods import manila_date

_TEMPLATE_FORMS = {"csv": (template_csv, "text/csv"), "xlsx": (template_xlsx, XLSX)}


@require_safe
def template(request: HttpRequest, layout: str, extension: str) -> HttpResponse:
    if layout not in LAYOUTS or LAYOUTS[layout].published or extension not in _TEMPLATE_FORMS:
        raise Http404
    write, content_type = _TEMPLATE_FORMS[extension]
    disposition = content_disposition_header(True, f"{layout}.{extension}")
    return HttpResponse(write(LAYOUTS[layout]), content_type, headers={"Content-Disposition": disposition})


@require_safe
def rules_in_force(request: HttpRequest) -> HttpResponse:
    in_force = current_rules().on(manila_date(arrived_at(request)))
    parameters = [(PARAMETERS[name], in_force.versions.get(name)) for name in PARAMETERS]
    return page(
        request,
        "market/rules.html",
        title="Rules in force",
        parameters=parameters,
        assumptions=ASSUMPTIONS.values(),
    )
