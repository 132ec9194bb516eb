"""A company's application to register, and the links by which it reaches it (WESM Rules 2.5)."""

from dataclasses import dataclass
from datetime import date

from django.db import models
from django_fsm import FSMField, transition

from accounts.models import Invitation
from accounts.roles import Role
from procedures.models.base import Case, Clock, Event, Party
from rulebook import registration, wording
from rulebook.deadlines import Deadline
from rulebook.rules import Rules

APPLICANT = Party("The applicant")
REVIEWERS = Party("A reviewer", "procedures.review_application")
APPROVERS = Party("An approver", "procedures.decide_application")
ADMINISTRATORS = Party("An administrator", "accounts.add_user")


class State(models.TextChoices):
    RECEIVED = "received", "Under review"
    ASKED = "asked", "Waiting for information"
    APPROVED = "approved", "Approved"
    REGISTERED = "registered", "Registered"
    REFUSED = "refused", "Refused"
    WITHDRAWN = "withdrawn", "Withdrawn"
    TREATED_AS_WITHDRAWN = "treated_as_withdrawn", "Treated as withdrawn"


UNDECIDED = (State.RECEIVED, State.ASKED)


class Business(models.TextChoices):
    GENERATOR = "generator", "Generator"
    CUSTOMER = "customer", "Customer"
    BOTH = "both", "Generator and customer"


class Agency(models.TextChoices):
    DOE = "doe", "Department of Energy (DOE)"
    ERC = "erc", "Energy Regulatory Commission (ERC)"


_TRADING_ROLES: dict[str, list[Role]] = {
    Business.GENERATOR: [Role.GENERATOR],
    Business.CUSTOMER: [Role.CUSTOMER],
    Business.BOTH: [Role.GENERATOR, Role.CUSTOMER],
}
_TONES: dict[str, str] = {
    State.RECEIVED: "info",
    State.ASKED: "warn",
    State.APPROVED: "good",
    State.REGISTERED: "good",
    State.REFUSED: "bad",
}


@dataclass(frozen=True)
class Addressee:
    code: str
    name: str
    address: str

    def __str__(self) -> str:
        return self.name


class Application(Case):
    """It has no participant until it takes effect: a code that was only typed opens nobody's records."""

    KIND, LABEL, PREFIX = "application", "Application", "RG"
    VIEW_PERMISSION, PARTIES = "procedures.view_application", (REVIEWERS, APPROVERS)
    OPEN_STATES = (*UNDECIDED, State.APPROVED)
    EVENTS = {
        "received": Event("Received", tell=(REVIEWERS,)),
        "asked": Event("Further information asked for", transition="ask"),
        "replied": Event("Further information received", transition="reply", tell=(REVIEWERS, APPROVERS)),
        "withdrawn": Event("Withdrawn", transition="withdraw", tell=(REVIEWERS,)),
        "treated_as_withdrawn": Event("Treated as withdrawn", transition="treat_as_withdrawn"),
        "approved": Event("Approved", transition="approve", tell=(REVIEWERS,)),
        "refused": Event("Refused", transition="refuse", tell=(REVIEWERS,)),
        "copied": Event("Copy of the refusal given"),
        "registered": Event("Registration took effect", transition="register", tell=(ADMINISTRATORS,)),
        "invited": Event("First user invited"),
        "not_invited": Event("Nobody was invited", tell=(ADMINISTRATORS,)),
        # These would tell an applicant about another company, or about the operator's own work.
        "code_doubted": Event("Its code now names a participant", tell=(APPROVERS,), internal=True),
        "code_settled": Event("Code settled", internal=True),
        "document_attached": Event("Document attached", internal=True),
        "escalated": Event("Overdue, and escalated", internal=True),
    }
    API_FIELDS = (
        *("name", "address", "business", "contact_name", "email", "wanted_code", "question", "asked_date"),
        *("answer", "replied_date", "decided_date", "reasons", "code", "code_in_doubt", "effective_date"),
        *("doe_copy_date", "erc_copy_date"),
    )

    state = FSMField(max_length=20, choices=State.choices, default=State.RECEIVED, protected=True)
    name = models.CharField(max_length=200)
    address = models.TextField()
    business = models.CharField(max_length=20, choices=Business)
    contact_name = models.CharField(max_length=150)
    email = models.EmailField(help_text="Confirmed: the application was sent from a link mailed to it.")
    wanted_code = models.CharField(max_length=100)

    asking_time_over = models.BooleanField(default=False, help_text="A copy, to take its clock off lists.")
    first_asked_date = models.DateField(null=True)
    # The latest request and its reply. The history and the notices have any earlier ones.
    requests = models.PositiveSmallIntegerField(default=0)
    question = models.TextField(blank=True)
    asked_date = models.DateField(null=True)
    answer = models.TextField(blank=True)
    replied_date = models.DateField(null=True)

    decided_date = models.DateField(null=True)
    reasons = models.TextField(blank=True)
    doe_copy_date = models.DateField(null=True)
    erc_copy_date = models.DateField(null=True)

    code = models.CharField(max_length=100, blank=True, help_text="As the approver gave it.")
    verification = models.TextField(blank=True, help_text="How it is known to be the code's present holder.")
    code_in_doubt = models.BooleanField(default=False)
    effective_date = models.DateField(null=True)
    awaits_invitation = models.BooleanField(default=False)
    invitation = models.ForeignKey(Invitation, models.PROTECT, null=True, related_name="+")

    def clocks(self, rules: Rules) -> list[Clock]:
        return [*self._review_clocks(rules), *self._outcome_clocks(rules)]

    def _review_clocks(self, rules: Rules) -> list[Clock]:
        clocks = []
        if self.first_asked_date or (self.state == State.RECEIVED and not self.asking_time_over):
            due, task = registration.request(self.opened_date, rules), "Ask for any further information"
            # The operator may need nothing more, so letting this one pass is no fault.
            clocks.append(
                Clock(
                    "request",
                    "Request for information",
                    due,
                    REVIEWERS,
                    task,
                    self.first_asked_date,
                    escalates=False,
                )
            )
        if self.asked_date and (self.replied_date or self.state == State.ASKED):
            due, task = registration.reply(self.asked_date, rules), "Give the further information"
            clocks.append(Clock("reply", "Applicant's reply", due, APPLICANT, task, self.replied_date))
        has_all_it_asked = self.replied_date or not self.asked_date
        if has_all_it_asked and (self.decided_date or self.state == State.RECEIVED):
            due = registration.decision(self.opened_date, self.replied_date, rules)
            clocks.append(
                Clock("decision", "Decision", due, APPROVERS, "Approve or refuse", self.decided_date)
            )
        return clocks

    def _outcome_clocks(self, rules: Rules) -> list[Clock]:
        if self.code_in_doubt and self.effective_date:
            due = Deadline(self.effective_date, "the date in the notice of approval", "WESM Rules 2.5.5.2")
            return [Clock("code", "Taking effect", due, APPROVERS, "Settle the participant code")]
        if self.state != State.REFUSED or not self.decided_date:
            return []
        due = registration.copies(self.decided_date, rules)
        return [
            Clock(
                f"{agency}_copy",
                f"Copy to the {agency.name}",
                due,
                REVIEWERS,
                f"Give the {agency.name} a copy of the refusal",
                self.copy_date(agency),
            )
            for agency in Agency
        ]

    def copy_date(self, agency: str) -> date | None:
        return self.doe_copy_date if agency == Agency.DOE else self.erc_copy_date

    def facts(self) -> list[tuple[str, str]]:
        facts = [
            ("Company", self.name),
            ("Category", self.get_business_display()),
            ("Participant code", self.code) if self.code else ("Code asked for", self.wanted_code),
            ("Contact", f"{self.contact_name}, {self.email}"),
        ]
        return facts + ([("Effective date", wording.day(self.effective_date))] if self.effective_date else [])

    @property
    def about(self) -> str:
        return f"To register as a {self.get_business_display().lower()}"

    @property
    def company_name(self) -> str:
        return self.name

    @property
    def recipient(self) -> Addressee:
        # No participant's code has a space, so no company's users are ever shown these notices.
        return Addressee(f"applicant {self.reference}", self.name, self.address)

    @property
    def tone(self) -> str:
        return _TONES.get(self.state, "")

    @property
    def is_undecided(self) -> bool:
        return self.state in UNDECIDED

    @property
    def first_users_roles(self) -> list[Role]:
        return [Role.COMPANY_ADMIN, *_TRADING_ROLES[self.business]]

    @transition(state, State.RECEIVED, State.ASKED, permission=REVIEWERS.permission)
    def ask(self) -> None: ...

    @transition(state, State.ASKED, State.RECEIVED, permission=REVIEWERS.permission)
    def reply(self) -> None: ...

    @transition(state, list(UNDECIDED), State.WITHDRAWN)
    def withdraw(self) -> None: ...

    @transition(state, State.ASKED, State.TREATED_AS_WITHDRAWN, permission=APPROVERS.permission)
    def treat_as_withdrawn(self) -> None: ...

    @transition(state, list(UNDECIDED), State.APPROVED, permission=APPROVERS.permission)
    def approve(self) -> None: ...

    @transition(state, list(UNDECIDED), State.REFUSED, permission=APPROVERS.permission)
    def refuse(self) -> None: ...

    @transition(state, State.APPROVED, State.REGISTERED)
    def register(self) -> None: ...


class ApplicantLink(models.Model):
    """A mailed link to one application, or to the form for one. Only a digest of its secret is kept."""

    digest = models.CharField(max_length=64, unique=True)
    email = models.EmailField()
    application = models.ForeignKey(Application, models.PROTECT, null=True, related_name="+")
    expires_at = models.DateTimeField(db_index=True)

    def __str__(self) -> str:
        return f"Link for {self.email}"
