"""Four fictional applications: one registered, one refused, one awaiting a reply and one to decide."""

from collections.abc import Callable, Iterator, Mapping
from datetime import date, datetime
from functools import partial
from typing import Any

from django.core.files.base import ContentFile

from accounts.models import User
from procedures.models.registration import Agency, Application, Business
from procedures.operations import applicant_links, applying, registering, registration
from rulebook.rules import Rules
from wesm_claims.demo import stationery
from wesm_claims.demo.timeline import Step, moment, shifted


class _Applicant:
    def __init__(self, code: str, name: str, business: Business) -> None:
        self.code, self.name, self.business = code, name, business
        self.email = f"registration@{code.lower()}.example.org"

    def _paper(self, title: str) -> list["ContentFile[bytes]"]:
        table: list[stationery.Row] = [
            ("Holder", "Number", "Status", ""),
            (self.code, "0001", "In force", ""),
        ]
        page = stationery.Page(self.name, title, [], table, "A true copy.")
        return [ContentFile(stationery.as_pdf(page), f"{title}.pdf")]

    def apply(self, at: datetime) -> None:
        self.case_id = applying.apply(
            secret=applicant_links.new_secret(self.email, None, at),
            name=self.name,
            address=f"{len(self.name)} Example Street\nSample City",
            business=self.business,
            code=self.code,
            contact_name="Compliance officer",
            uploads=self._paper("Certificate of incorporation"),
            at=at,
        ).pk

    def reply(self, at: datetime) -> None:
        secret = applicant_links.new_secret(self.email, Application.objects.get(pk=self.case_id), at)
        uploads = self._paper("Metering agreement")
        applying.reply(secret=secret, request=1, answer="It is attached.", uploads=uploads, at=at)

    def meets(self, operation: Callable[..., object], **arguments: Any) -> Callable[[datetime], object]:
        return lambda at: operation(case_id=self.case_id, at=at, **arguments)


def steps(users: Mapping[str, User], today: date, rules: Rules) -> Iterator[Step]:
    day = partial(shifted, today, calendar=rules.calendar)
    solar = _Applicant("EXAMPLESOLAR", "Example Solar Park Inc.", Business.GENERATOR)
    trader = _Applicant("EXAMPLERETAIL", "Example Retail Supply Corp.", Business.CUSTOMER)
    wind = _Applicant("EXAMPLEWIND", "Example Wind Farm Corp.", Business.GENERATOR)
    mill = _Applicant("EXAMPLEMILL", "Example Sugar Mill Inc.", Business.BOTH)
    asking = {"question": "Please send your signed metering agreement.", "by": users["reviewer"]}
    approval = {"effective_date": day(-2), "code": solar.code, "by": users["approver"]}
    refusal = {"reasons": "The company holds no retail supplier's licence.", "by": users["approver"]}
    copy = {"agency": Agency.DOE, "given_date": day(-1), "proof": "By hand", "by": users["reviewer"]}
    script: list[tuple[int, Callable[[datetime], object]]] = [
        (-20, solar.apply),
        (-18, solar.meets(registration.ask, **asking)),
        (-13, solar.reply),
        (-6, solar.meets(registration.approve, **approval)),
        (-2, lambda at: registering.take_effect(at=at)),
        (-12, trader.apply),
        (-2, trader.meets(registration.refuse, **refusal)),
        (-1, trader.meets(registration.record_copy, **copy)),
        (-7, wind.apply),
        (-4, wind.meets(registration.ask, **asking)),
        (-1, mill.apply),
    ]
    return (Step(moment(day(offset), 10, 7 * place), run) for place, (offset, run) in enumerate(script))
