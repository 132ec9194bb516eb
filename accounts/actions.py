"""A page that asks for what one operation needs, and then does it."""

from datetime import datetime
from typing import Any, ClassVar

from django import forms

from accounts.models import User


class Action(forms.Form):
    title: ClassVar[str]
    button: ClassVar[str]
    done: ClassVar[str]
    permission: ClassVar[str]
    template: ClassVar[str]
    intro: ClassVar[str] = ""

    def __init__(self, by: User, at: datetime, **options: Any) -> None:
        super().__init__(**options)
        self.by, self.at = by, at
        self.prepare()

    def prepare(self) -> None:
        """Fits the fields to the record and the user."""

    def perform(self) -> None:
        raise NotImplementedError
