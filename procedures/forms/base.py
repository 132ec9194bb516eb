from datetime import datetime
from typing import Any, ClassVar, Generic, TypeVar

from django import forms
from django_fsm import can_proceed

from accounts.access import require
from accounts.actions import Action
from accounts.models import User
from market.fields import ManyFilesField
from procedures.models import Case
from procedures.operations import documents
from records import scans

C = TypeVar("C", bound=Case)


class DocumentsField(ManyFilesField):
    def __init__(self, **options: Any) -> None:
        accepted = f"Each {scans.ACCEPTED}, of up to {scans.LARGEST_MB} MB."
        super().__init__(**{"label": "Documents", "help_text": accepted, **options})


class CaseStart(Action):
    """Opens a case. `about` describes it in the list of cases, and the address's query is its `initial`."""

    about: ClassVar[str] = ""
    template = "procedures/action.html"

    def start(self) -> Case:
        raise NotImplementedError

    def perform(self) -> None:
        self.case = self.start()


class CaseAction(Action, Generic[C]):
    """Does one thing to a case, at `<case>/<slug>/`. The case's page offers it while `is_due`."""

    slug: ClassVar[str]
    transition: ClassVar[str] = ""
    primary: ClassVar[bool] = False
    template = "procedures/action.html"

    def __init__(self, case: C, by: User, at: datetime, **options: Any) -> None:
        self.case = case
        super().__init__(by, at, **options)

    @classmethod
    def require_role(cls, case: C, user: User) -> None:
        require(user, cls.permission)

    @classmethod
    def is_due(cls, case: C, at: datetime) -> bool:
        """Whether it is worth offering. The operation has the last word."""
        return can_proceed(getattr(case, cls.transition)) if cls.transition else case.is_open

    @property
    def context(self) -> dict[str, Any]:
        """The arguments that every operation on a case takes."""
        return {"case_id": self.case.pk, "by": self.by, "at": self.at}


class Attach(CaseAction[Case]):
    slug, title, button, done = "attach", "Attach documents", "Attach", "The documents are attached."
    intro = "Everyone who sees this case can open them, and they stay on its record."

    uploads = DocumentsField()
    description = forms.CharField(label="What they are", max_length=200, required=False)

    @classmethod
    def require_role(cls, case: Case, user: User) -> None:
        documents.require_may_attach(case, user)

    def perform(self) -> None:
        data = self.cleaned_data
        documents.attach_documents(
            kind=type(self.case), uploads=data["uploads"], title=data["description"], **self.context
        )
