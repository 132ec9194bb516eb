from accounts.models import Participant
from market.files import LAYOUTS, normalise_code
from market.resources.base import Entry, Register, Values, as_read


class ParticipantRegister(Register):
    layout, model, permission = LAYOUTS["participants"], Participant, "accounts.change_participant"
    intro = "One row for each company. An empty name or address leaves the one on record."

    def values_of(self, record: Participant) -> Values:
        code = normalise_code(record.code)
        return {"code": code, "name": as_read(record.name), "address": as_read(record.address)}

    def wanted(self, row: Values, before: Values | None) -> Values:
        return {name: value or (before or row)[name] for name, value in row.items()}

    def check(self, entry: Entry) -> None:
        self.require_lengths(entry.after, ["name"])
        if not (entry.before or entry.after["name"]):
            entry.remarks.append("It has no name. Check that this row is a company, and not a footnote.")

    def save(self) -> None:
        for entry in self.entries:
            participant = entry.record or Participant(code=entry.after["code"])
            participant.name, participant.address = entry.after["name"] or "", entry.after["address"] or ""
            participant.save()
            self.audit(entry, participant)
