from datetime import datetime, timedelta

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_POST, require_safe

from accounts.access import require, user_of
from accounts.pages import page, paged
from records.arrival import arrived_at
from records.templatetags.figures import counted
from wesm_claims.monitoring import explanations, retrying
from wesm_claims.monitoring.backlog import backlog, held_mail, troubled_jobs, troubled_mail

_JOBS_ON_A_PAGE = 25
_MAILS_SHOWN = 25
_SILENT_AFTER = timedelta(minutes=5)


@require_safe
def failures(request: HttpRequest) -> HttpResponse:
    require(user_of(request), "records.view_job")
    at, work = arrived_at(request), backlog()
    jobs = paged(request, troubled_jobs(), _JOBS_ON_A_PAGE)
    mails = troubled_mail(at)
    return page(
        request,
        "monitoring/failures.html",
        title="Jobs and mail",
        work=work,
        scheduler_is_silent=_is_silent(work.scheduler_at, at),
        workers_are_silent=_is_silent(work.worker_at, at),
        jobs=jobs,
        job_rows=[(job, explanations.purpose(job.kind), explanations.of_job(job.error)) for job in jobs],
        mail_rows=[(mail, explanations.of_mail(mail.error)) for mail in mails[:_MAILS_SHOWN]],
        more_mails=max(0, mails.count() - _MAILS_SHOWN),
        mail_is_held=held_mail().exists(),
    )


def _is_silent(last_heard: datetime | None, at: datetime) -> bool:
    return last_heard is None or at - last_heard > _SILENT_AFTER


@require_POST
def retry_jobs(request: HttpRequest, job_id: int | None = None) -> HttpResponse:
    count = retrying.retry_jobs(job_id=job_id, by=user_of(request), at=arrived_at(request))
    return _report(request, count, "job")


@require_POST
def retry_mail(request: HttpRequest) -> HttpResponse:
    return _report(request, retrying.retry_mail(by=user_of(request), at=arrived_at(request)), "e-mail")


def _report(request: HttpRequest, count: int, noun: str) -> HttpResponse:
    if count:
        messages.success(request, f"{counted(count, noun)} will be tried again now.")
    else:
        messages.info(request, "Nothing needed a retry: it is already under way, or done.")
    return redirect("monitoring:failures")
