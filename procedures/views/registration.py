"""The public pages of an applicant, who has a link and no account."""

from collections.abc import Callable
from functools import wraps
from http import HTTPStatus
from typing import Any

from django.contrib import messages
from django.contrib.auth.decorators import login_not_required
from django.http import FileResponse, Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_safe

from accounts.pages import attempt, form_page, submitted
from accounts.rate_limits import rate_limited, take_turn
from market.queries.rules import current_rules
from procedures.forms.registration import AddressForm, ApplicationForm, ReplyForm, WithdrawalForm
from procedures.models.registration import ApplicantLink, Application
from procedures.operations import applicant_links, applying
from procedures.queries import cases
from procedures.queries.registration import holder_of, own_documents, own_notices, working_links
from records import files, notices
from records.arrival import arrived_at
from records.downloads import explains_quarantine
from records.refusal import Refusal

MAILS_A_DAY, APPLICATIONS_A_DAY = 4, 10
_PAGES = "procedures/registration"
View = Callable[..., HttpResponseBase]


@login_not_required
@rate_limited("apply", "30/m/ip")
@form_page
def ask_for_link(request: HttpRequest) -> HttpResponse:
    form = AddressForm(**submitted(request))

    def send(valid: AddressForm) -> None:
        email = valid.cleaned_data["email"]
        mailbox = applicant_links.mailbox_of(email)
        if not take_turn(request, "applicant_mail", f"10/h/ip,{MAILS_A_DAY}/d/key", key=mailbox):
            raise Refusal(
                "too_many_links", "Too many links were asked for. Use one that we sent, or try tomorrow."
            )
        applicant_links.send_links(email=email, at=arrived_at(request))

    context = {"form": form, "sent": attempt(form, send), "days": applicant_links.VALID_FOR.days}
    return render(request, f"{_PAGES}/start.html", context)


def _by_link(view: View) -> View:
    """Gives the view the link that the address's secret belongs to."""

    @login_not_required
    @rate_limited("applicant", "60/m/ip")
    @wraps(view)
    def opened(request: HttpRequest, secret: str, **arguments: Any) -> HttpResponseBase:
        if link := working_links(secret, arrived_at(request)).select_related("application").first():
            response = view(request, link, secret, **arguments)
        else:
            response = render(request, f"{_PAGES}/link_unusable.html", status=HTTPStatus.NOT_FOUND)
        response["X-Robots-Tag"] = "noindex"
        return response

    return opened


def _application(link: ApplicantLink) -> Application:
    if link.application is None:
        raise Http404("No application has been sent from this link.")
    return link.application


def _done(request: HttpRequest, secret: str, message: str) -> HttpResponse:
    messages.success(request, message)
    return redirect("procedures:applicant", secret)


@_by_link
@form_page
def own_page(request: HttpRequest, link: ApplicantLink, secret: str) -> HttpResponse:
    """The form, and once that is sent the application."""
    if link.application and request.method != "POST":
        return _progress(request, link.application, secret)
    form = ApplicationForm(**submitted(request))

    def send(valid: ApplicationForm) -> None:
        give_back = take_turn(request, "application", f"{APPLICATIONS_A_DAY}/d/ip")
        if give_back is None:
            raise Refusal(
                "too_many_applications", "Too many applications came from your network. Try tomorrow."
            )
        try:
            applying.apply(secret=secret, **valid.cleaned_data, at=arrived_at(request))
        except Refusal:
            give_back()
            raise

    if link.application:
        return _done(request, secret, "We already have the application from this link. It is unchanged.")
    if attempt(form, send):
        return _done(request, secret, "We have received your application.")
    return render(request, f"{_PAGES}/apply.html", {"form": form, "email": link.email})


def _progress(request: HttpRequest, application: Application, secret: str) -> HttpResponse:
    clocks = [each for each in application.clocks(current_rules()) if each.name != "code"]
    context = {
        "case": application,
        "secret": secret,
        "clocks": clocks,
        "due": {each.name: each.deadline for each in clocks},
        "documents": own_documents(application),
        "notices": own_notices(application),
        "events": cases.timeline(application, None),
    }
    return render(request, f"{_PAGES}/progress.html", context)


@_by_link
@form_page
def reply(request: HttpRequest, link: ApplicantLink, secret: str) -> HttpResponse:
    application, at = _application(link), arrived_at(request)
    form = ReplyForm(initial={"request": application.requests}, **submitted(request))
    if attempt(form, lambda valid: applying.reply(secret=secret, **valid.cleaned_data, at=at)):
        return _done(request, secret, "We have received your reply.")
    if form.is_bound:  # The page now shows the latest request, so that is the one which it answers.
        form.data = request.POST.copy()
        form.data["request"] = str(application.requests)
    return render(request, f"{_PAGES}/reply.html", {"form": form, "case": application, "secret": secret})


@_by_link
@form_page
def withdraw(request: HttpRequest, link: ApplicantLink, secret: str) -> HttpResponse:
    application, at = _application(link), arrived_at(request)
    form = WithdrawalForm(**submitted(request))
    if attempt(form, lambda valid: applying.withdraw(secret=secret, **valid.cleaned_data, at=at)):
        return _done(request, secret, "Your application is withdrawn.")
    return render(request, f"{_PAGES}/withdraw.html", {"form": form, "case": application, "secret": secret})


@_by_link
@require_safe
@explains_quarantine
def document(request: HttpRequest, link: ApplicantLink, secret: str, document_id: int) -> FileResponse:
    application = _application(link)
    found = get_object_or_404(own_documents(application), pk=document_id)
    return files.download(found.file, at=arrived_at(request), subject=application)


@_by_link
@require_safe
def notice(request: HttpRequest, link: ApplicantLink, secret: str, number: str) -> FileResponse:
    found = get_object_or_404(own_notices(_application(link)), number=number)
    return files.download(notices.pdf_of(found.pk), at=arrived_at(request), subject=found)


def for_staff(request: HttpRequest, application: Application) -> dict[str, object]:
    """More for the case's page."""
    unsettled = application.is_undecided or application.code_in_doubt
    return {"holder": holder_of(application.code or application.wanted_code) if unsettled else None}
