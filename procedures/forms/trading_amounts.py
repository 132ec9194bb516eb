from django import forms

from accounts.models import Participant
from market.fields import ManyFilesField
from market.files import LAYOUTS
from procedures.forms.base import CaseStart
from procedures.models.trading_amounts import RUN_PERMISSION, TradingCheck
from procedures.operations.trading_amounts import run_check
from rulebook.trading_amounts import LEFT_OUT


class RunCheck(CaseStart):
    title, button, done = "Check trading amounts", "Work them out", "The amounts are worked out."
    about = "Work out a settlement amount of the hourly market, before 26 June 2021, from your own figures."
    intro = (
        "For the hourly market, before 26 June 2021. Fill in the templates below and upload them. "
        "A check bills nothing and changes no statement."
    )
    permission, template = RUN_PERMISSION, "procedures/trading_amounts/new.html"
    layouts, left_out = (LAYOUTS["hourly_trading"], LAYOUTS["other_sums"]), LEFT_OUT

    member = forms.ModelChoiceField(Participant.objects.all(), help_text="Its users will see the check too.")
    uploads = ManyFilesField(
        label="Files", help_text="The hours and, if there are any, the other sums: as CSV, Excel or a zip."
    )

    def prepare(self) -> None:
        if not self.by.is_staff:
            del self.fields["member"]

    def start(self) -> TradingCheck:
        data = self.cleaned_data
        return run_check(uploads=data["uploads"], member=data.get("member"), by=self.by, at=self.at)
