from django import forms


class OwnQuantitiesForm(forms.Form):
    # An empty file passes, so that the reader can refuse it by name.
    upload = forms.FileField(label="File of quantities", allow_empty_file=True)
