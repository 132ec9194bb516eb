from typing import Any

from django import forms
from django.contrib.auth.forms import SetPasswordForm, UserCreationForm, UsernameField

from accounts.models import Participant, User
from accounts.roles import COMPANY_ROLES, Role

_STRENGTH_RULES = "At least 8 characters; not common, all digits or like your name."
_DUTIES = {
    Role.GENERATOR: "files claims, and sees the company's costs",
    Role.CUSTOMER: "sees what the company is charged",
    Role.COMPANY_ADMIN: "invites and removes colleagues",
}


class InvitationForm(forms.Form):
    email = forms.EmailField(label="E-mail address", max_length=254)
    roles = forms.MultipleChoiceField(
        choices=[(role.value, f"{role.label}: {_DUTIES[role]}") for role in COMPANY_ROLES],
        widget=forms.CheckboxSelectMultiple,
        error_messages={"required": "Choose at least one role."},
    )


class AnyInvitationForm(InvitationForm):
    company = forms.ModelChoiceField(
        Participant.objects.all(), required=False, empty_label="None: the operator's own staff"
    )
    roles = forms.MultipleChoiceField(
        choices=Role.choices,
        widget=forms.CheckboxSelectMultiple,
        help_text="The first three are for a company's people. The last is for the System Operator's: "
        "choose its company, and no other role. The rest are for the operator's staff.",
        error_messages={"required": "Choose at least one role."},
    )
    field_order = ["email", "company", "roles"]


class JoiningForm(UserCreationForm[User]):
    class Meta:
        model = User
        fields = ["full_name", "username"]
        field_classes = {"username": UsernameField}
        help_texts = {"username": "Letters, digits and @ . + - _ only."}

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.fields["full_name"].required = True
        self.fields["username"].widget.attrs.pop("autofocus", None)
        self.fields["password1"].help_text = _STRENGTH_RULES
        self.fields["password2"].label, self.fields["password2"].help_text = "Password again", ""

    def clean_username(self) -> str:
        username: str = self.cleaned_data["username"]
        if User.objects.filter(username__iexact=username).exists():
            raise forms.ValidationError("That username is taken.")
        return username


class ForgottenPasswordForm(forms.Form):
    email = forms.EmailField(
        label="E-mail address", max_length=254, widget=forms.EmailInput({"autocomplete": "email"})
    )


class NewPasswordForm(SetPasswordForm):  # type: ignore[type-arg]
    def __init__(self, user: User, **options: Any) -> None:
        super().__init__(user, **options)
        again = self.fields["new_password2"]
        self.fields["new_password1"].help_text = _STRENGTH_RULES
        again.label, again.help_text = "New password again", ""


def _code_field(label: str, help_text: str, *, autofocus: bool = False) -> forms.CharField:
    attributes = {"autocomplete": "one-time-code", "inputmode": "numeric", "autofocus": autofocus}
    return forms.CharField(
        label=label, help_text=help_text, max_length=20, widget=forms.TextInput(attributes)
    )


class CodeForm(forms.Form):
    code = _code_field("Code", "The six digits in your app, or one of your recovery codes.", autofocus=True)


class EnrolmentForm(forms.Form):
    code = _code_field("Code", "The six digits that the app now shows.")

    def __init__(self, *, replaces: bool, asks_password: bool, **options: Any) -> None:
        super().__init__(**options)
        if replaces:
            self.fields["old_code"] = _code_field("Code from the old app", "Or one of your recovery codes.")
        if asks_password:
            self.fields["password"] = forms.CharField(
                label="Your password",
                strip=False,
                widget=forms.PasswordInput({"autocomplete": "current-password"}),
            )


class ReasonForm(forms.Form):
    reason = forms.CharField(
        max_length=500, help_text="Say how you made sure that it was they who asked. It goes on the record."
    )
