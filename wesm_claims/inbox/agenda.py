"""Every deadline that still waits for somebody. Reminders and calendars both read this, and no amount."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import cache

from django.db.models import QuerySet
from django.urls import reverse

from accounts.models import Participant, User
from claims.models import OPEN_STATES, Claim, State
from claims.queries.correspondence import unanswered
from claims.queries.entitlements import open_entitlements
from market.queries.rules import current_rules
from procedures.models import Case, Clock, kinds
from procedures.queries.cases import open_cases
from rulebook import deadlines, wording
from rulebook.periods import BillingPeriod, manila_date
from wesm_claims.inbox import cases, payments
from wesm_claims.inbox.audiences import Audience, Directory
from wesm_claims.inbox.news import described

# How many days before each kind of deadline its reminders go out.
LEAD_DAYS = {
    "filing": (14, 7, 3, 1, 0),
    "documents": (30, 14, 7, 3, 1),
    "question": (3, 1),
    "decision": (7, 3, 1),
    "payment": (7, 3, 1),
    "case": (3, 1, 0),
}


@dataclass(frozen=True)
class Due:
    """`owed_by` are reminded. `watched_by` only have it in their calendars."""

    kind: str
    of: str
    due_date: date
    task: str
    about: str
    link: str
    company_id: int | None
    owed_by: tuple[Audience, ...]
    watched_by: tuple[Audience, ...] = ()
    reviewer_id: int | None = None
    permission: str = "claims.view_claim"
    provisional: bool = False
    hour: int | None = None
    clock: tuple[Case, Clock] | None = None  # A case names its own people.

    @property
    def topic(self) -> str:
        """Its name, which stays the same when its date moves."""
        return f"{self.kind}:{self.of}"

    @property
    def when(self) -> str:
        return wording.day(self.due_date) + ("" if self.hour is None else f", {self.hour:02}:00")

    def people(self, directory: Directory, *, watching: bool = False) -> list[User]:
        if self.clock:
            case, clock = self.clock
            return cases.members((clock.owed_by, *(case.PARTIES if watching else ())), case, directory.users)
        audiences = self.owed_by + (self.watched_by if watching else ())
        return directory.find(audiences, company_id=self.company_id, reviewer_id=self.reviewer_id)


def of_everyone(at: datetime) -> list[Due]:
    """For reminders, so it has only the payments that are near enough for one."""
    today = manila_date(at)
    near = payments.falling_due(today, today + timedelta(max(LEAD_DAYS["payment"])))
    waiting = [case for kind in kinds() for case in kind.everyones().filter(is_open=True)]
    return [
        *_filings(at, None),
        *_of_claims(Claim.objects.all()),
        *_payments(near, today),
        *_of_cases(waiting),
    ]


def of_user(user: User, at: datetime) -> list[Due]:
    """Soonest first, with whatever is overdue."""
    found = [*_of_claims(Claim.objects.visible_to(user)), *_of_cases(open_cases(user))]
    if user.has_perm("claims.file_claim"):
        found += _filings(at, user.participant)
    if user.participant and user.has_perm("billing.view_charges"):
        today = manila_date(at)
        found += _payments(payments.of_member(user.participant, today), today)
    directory = Directory.of_staff_and(user.participant_id)
    own = [due for due in found if user in due.people(directory, watching=True)]
    return sorted(own, key=lambda due: (due.due_date, due.topic))


def _filings(at: datetime, claimant: Participant | None) -> Iterator[Due]:
    """A draft holds no intervals, so its deadline is that of the entitlement that it would claim."""
    drafts = Claim.objects.filter(state=State.DRAFT, on_paper=False)
    drafted = set(drafts.values_list("claimant", "period", "category"))
    link = reverse("claims:list")
    for each in open_entitlements(at=at, claimant=claimant):
        identity = (each.claimant.pk, str(each.period), each.category.value)
        claim = f"{each.category.label.lower()} claim for {each.period.label}"
        about = "A draft is not a claim until it is filed." if identity in drafted else "No draft is started."
        about += f" Intervals that are filed late are waived ({each.deadline.clause})."
        if each.expires_day_by_day:
            about += f" This date is for the oldest trading day left, {wording.day(each.first_day)}."
        if each.deadline.provisional:
            about += " The date is provisional until the final statement is issued."
        yield Due(
            kind="filing",
            of=":".join(map(str, identity)),
            due_date=each.deadline.date,
            task=f"File your draft {claim}" if identity in drafted else f"File your {claim}",
            about=about,
            link=link,
            company_id=each.claimant.pk,
            owed_by=(Audience.CLAIMANT,),
            provisional=each.deadline.provisional,
        )


def _of_claims(claims: QuerySet[Claim]) -> Iterator[Due]:
    """From the stored dates, which follow every change to a claim or to the rules."""

    def due(
        kind: str, of: int, claim: Claim, day: date, task: str, owed_by: Audience, *watched_by: Audience
    ) -> Due:
        about, link = described(claim), claim.get_absolute_url()
        return Due(
            kind,
            str(of),
            day,
            task,
            about,
            link,
            claim.claimant_id,
            (owed_by,),
            watched_by,
            claim.reviewer_id,
        )

    claimant, reviewer, approvers = Audience.CLAIMANT, Audience.REVIEWER, Audience.APPROVERS
    for claim in claims.filter(state__in=OPEN_STATES).select_related("claimant"):
        if claim.decision_due_date:
            # Once a reviewer has recommended, it is the approvers' turn.
            turn = approvers if claim.recommendation_id else reviewer
            watching = (claimant, reviewer, approvers, Audience.MANAGERS)
            task = f"The decision on {claim} is due"
            yield due("decision", claim.pk, claim, claim.decision_due_date, task, turn, *watching)
        elif claim.next_due_date:
            task = f"Physical documents for {claim} must arrive"
            yield due("documents", claim.pk, claim, claim.next_due_date, task, claimant, reviewer)
    for question in unanswered(claims):
        if question.due_date:
            task = f"A reply to the question on {question.claim} is wanted"
            yield due("question", question.pk, question.claim, question.due_date, task, claimant, reviewer)


def _of_cases(waiting: Iterable[Case]) -> Iterator[Due]:
    rules = cache(current_rules)
    for case in waiting:
        for clock in case.running_clocks(rules()):
            yield Due(
                kind="case",
                of=f"{case}:{clock.name}",
                due_date=clock.deadline.date,
                task=f"{case}: {clock.task}",
                about=cases.described(case),
                link=case.get_absolute_url(),
                company_id=case.participant_id,
                owed_by=(),
                permission=case.VIEW_PERMISSION,
                provisional=clock.deadline.provisional,
                hour=clock.deadline.hour,
                clock=(case, clock),
            )


def _payments(payables: list[payments.Payable], today: date) -> Iterator[Due]:
    """Nobody is reminded of what has not been billed. It keeps its name once it is."""
    # A generator pays too: an adjustment, or its share under causer pays.
    rules, member = current_rules(), (Audience.PAYING_MEMBER, Audience.CLAIMANT)
    payment_due = cache(lambda period: deadlines.payment_due(period, rules))
    for each in payables:
        period = BillingPeriod.parse(each.period)
        settlement = f"that period's settlement ({payment_due(period).clause})."
        charge = f"charges billed in {period.label}"
        if not each.billed:
            task = f"Expect charges to be billed in {period.label}"
            about = f"They are not billed yet. They will be due with {settlement}"
        elif each.due_date < today:
            task, about = f"Overdue: pay the {charge}", f"They were due with {settlement}"
        else:
            task, about = f"Pay the {charge}", f"They are due with {settlement}"
        yield Due(
            kind="payment",
            of=f"{each.member_id}:{period}",
            due_date=each.due_date,
            task=task,
            about=about,
            link=reverse("billing:charges"),
            company_id=each.member_id,
            owed_by=member if each.billed else (),
            watched_by=member,
            permission="billing.view_charges",
            provisional=not each.billed,
            hour=payment_due(period).hour,
        )
