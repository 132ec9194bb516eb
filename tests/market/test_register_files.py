from datetime import date
from io import BytesIO

import openpyxl
import pytest
from django.core.files.base import ContentFile
from django.urls import reverse

from accounts.models import Participant
from market.models import CalendarDay, Membership, RuleChange, Unit
from market.operations.register_files import import_register_file, preview_register_file
from market.resources.holidays import HolidayRegister
from market.resources.memberships import MembershipRegister
from market.resources.participants import ParticipantRegister
from market.resources.units import UnitRegister
from market.signals import memberships_changed
from records import files
from records.models import AuditEntry, Job
from tests.fixtures import FILED_AT, REVIEWED_AT, refused

AWKWARD = [
    '=HYPERLINK("x", "y")',
    "+63 2 8000",
    "@home",
    "'=not a formula",
    "'Tis Power",
    'The "Big" , Co.; Peña',
    "0012",
    "1E5",
    "#N/A",
    "<r>x</r>",
    "a_x000D_b",
    "Tower 1\r\nPasig",
]


def stored(*lines):
    content = ContentFile("\n".join([*lines, ""]).encode())
    return files.store(content, name="register.csv", content_type="text/csv", at=FILED_AT)


def send(client, model, content):
    return client.post(reverse(f"admin:{model}_import"), {"file": ContentFile(content, "register")})


def confirm(client, previewed):
    sent = {"previewed": previewed.context["token"], "confirmed": previewed.context["preview"].fingerprint}
    return client.post(previewed.request["PATH_INFO"], sent)


def test_each_export_imports_again_unchanged_and_holds_no_formula(market, people, client):
    for number, text in enumerate(AWKWARD):
        Participant.objects.create(code=f"-{number:03}", name=text, address=text)
        CalendarDay.objects.create(date=date(2027, 3, 1 + number), working=number % 2, reason=text)
    Unit.objects.create(name="007", fuel="OIL", generating_system="SITE")
    people.admin.roles = ["admin", "billing"]
    people.admin.save()
    client.force_login(people.admin)

    for model in (Participant, Unit, CalendarDay, Membership):
        name = model._meta.db_table
        for extension in ("csv", "xlsx"):
            content = client.get(reverse(f"admin:{name}_export", args=[extension])).content
            preview = send(client, name, content).context["preview"]
            assert (preview.listed, len(preview.rows)) == ([], model.objects.count()), (name, extension)
            if extension == "csv":
                assert not any(start in content for start in (b",=", b',"=', b",+", b",@", b"\n-"))
            else:
                cells = [cell for row in openpyxl.load_workbook(BytesIO(content)).active for cell in row]
                assert "f" not in {cell.data_type for cell in cells}


def test_a_file_is_previewed_then_saved_once_and_only_as_it_was_shown(market, people, client):
    client.force_login(people.admin)
    Participant.objects.filter(code="AGOS").update(name="Agos", address="Pasig")
    text = "Members\nRegistered name;Participant code\nAgos Power;agos\n;coop\nPeña Solar;peña solar\n"
    entries = AuditEntry.objects.count()

    first = send(client, "accounts_participant", text.encode("cp1252"))
    assert first.context["preview"].counts == {"fault": 0, "changed": 1, "new": 1, "unchanged": 1}
    assert "was Agos" in first.text
    assert (Participant.objects.get(code="AGOS").name, AuditEntry.objects.count()) == ("Agos", entries)

    Participant.objects.filter(code="AGOS").update(name="Agos Inc.")
    second = confirm(client, first)
    assert "changed after your preview" in second.text
    assert not Participant.objects.filter(code="PEÑA_SOLAR").exists()

    assert [confirm(client, second).status_code for _ in range(2)] == [302, 302]
    saved = Participant.objects.filter(code__in=["AGOS", "PEÑA_SOLAR"]).values_list("name", "address")
    assert list(saved) == [("Agos Power", "Pasig"), ("Peña Solar", "")]
    changed, added, whole = AuditEntry.objects.order_by("pk")[entries:]
    assert changed.details == {"changes": {"name": {"from": "Agos Inc.", "to": "Agos Power"}}}
    assert (added.action, whole.action) == ("participant.added", "register.imported")
    assert (
        "row 2, column BANKS"
        in send(client, "market_calendarday", b"CALENDAR_DATE,BANKS,REASON\n2027-03-01,x,y\n").text
    )


MEMBERS = "CUSTOMER,DIRECT_MEMBER,FROM_DATE,TO_DATE"


@pytest.mark.parametrize(
    ("register", "lines", "remark"),
    [
        (
            ParticipantRegister,
            ["PARTICIPANT_CODE,REGISTERED_NAME", "A,Good", f"B,{'x' * 201}"],
            "200 characters",
        ),
        (
            HolidayRegister,
            ["CALENDAR_DATE,BANKS,REASON", "2027-03-01,closed,A", "2072-03-01,open,B"],
            "the year",
        ),
        (MembershipRegister, [MEMBERS, "COOP,CITY,2026-01-01,", "PEÑA_MALL,CITY,2027-01-01,"], "two direct"),
    ],
)
def test_one_row_that_breaks_a_rule_keeps_the_whole_file_out(market, people, register, lines, remark):
    by = people.billing if register is MembershipRegister else people.admin
    call = {"register": register, "stored": stored(*lines), "by": by, "at": FILED_AT}
    before = register.model.objects.count()

    assert preview_register_file(**call).counts == {"fault": 1, "changed": 0, "new": 1, "unchanged": 0}
    with refused("register_file_faults") as caught:
        import_register_file(**call)
    assert remark in str(caught.value)
    assert register.model.objects.count() == before


def test_claims_and_billing_follow_what_a_file_changes(steps, people, client, time_machine):
    def take(register, by, *lines):
        waiting = set(Job.objects.values_list("pk", flat=True))
        import_register_file(register=register, stored=stored(*lines), by=by, at=FILED_AT)
        return set(Job.objects.exclude(pk__in=waiting).values_list("kind", flat=True))

    assert "claims.follow" in take(UnitRegister, people.admin, "RESOURCE_NAME,FUEL", "agos g1,oil")
    assert Unit.objects.get(name="AGOS_G1").fuel == "OIL"

    switch = ["PEÑA_MALL,THIRD_RES,2027-01-01,", "PEÑA_MALL,NEW_RES,2026-11-26,2026-12-31"]
    told = []
    memberships_changed.connect(listener := lambda sender, **_: told.append(sender))
    take(MembershipRegister, people.billing, MEMBERS, *switch)
    memberships_changed.disconnect(listener)
    assert told == [Membership]
    assert [(each.member.code, each.to_date) for each in Membership.objects.all()] == [
        ("OLD_RES", date(2026, 11, 25)),
        ("NEW_RES", date(2026, 12, 31)),
        ("THIRD_RES", None),
    ]

    time_machine.move_to(REVIEWED_AT)
    claim = steps.validating()
    client.force_login(people.reviewer)
    holidays = b"CALENDAR_DATE,BANKS,REASON\n8/25/2026,closed,Typhoon\n8/26/2026,closed,Typhoon\n"
    previewed = send(client, "market_calendarday", holidays)
    assert claim.reference in previewed.text
    assert not RuleChange.objects.exists()
    confirm(client, previewed)
    assert "26 Aug 2026 is not a working day: Typhoon" in RuleChange.objects.get().summary
    assert AuditEntry.objects.filter(action="calendarday.added").count() == CalendarDay.objects.count() == 2
