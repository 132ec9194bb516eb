from typing import Any

from django import forms
from django.contrib.auth.forms import UserCreationForm, UsernameField

from accounts.models import User
from accounts.roles import COMPANY_ROLES, Role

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
        self.fields[
            "password1"
        ].help_text = "At least 8 characters; not common, all digits or like your name."
        self.fields["password2"].label, self.fields["password2"].help_text = "Password again", ""

    def clean_username(self) -> str:
        username: str = self.cleaned_data["username"]
        if User.objects.filter(username__iexact=username).exists():
            raise forms.ValidationError("That username is taken.")
        return username
