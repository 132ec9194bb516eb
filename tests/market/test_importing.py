from datetime import date
from decimal import Decimal

import pytest
from django.core.exceptions import PermissionDenied
from django.core.files.base import ContentFile
from django.core.management import call_command
from django.core.management.base import CommandError
from django.urls import reverse

from accounts.models import Participant
from claims.queries.claimable import CompanyPeriod
from market.models import DataImport, Membership, Partition, Unit
from market.operations import importing
from market.queries.stored_data import StoredData
from records import files, jobs
from rulebook.periods import BillingPeriod
from tests import small_market
from tests.fixtures import FILED_AT, import_rows

pytestmark = pytest.mark.django_db
DAY = [date(2026, 6, 25)]


def metered(stored=None):
    return (stored or StoredData()).rows("quantities", DAY, resource=["AGOS_G2"])["gesq_mwh"].to_list()


def working_of(code, period="2026-06"):
    return CompanyPeriod(Participant.objects.get(code=code), BillingPeriod.parse(period)).working


def test_an_import_keeps_its_originals_and_registers_who_it_names(market):
    original = market.files.get(original__name="prices.csv").original

    assert files.read(original) == small_market.as_csv("prices", small_market.ROWS["prices"])
    assert Unit.objects.get(name="BAYAN_G1").owner.code == "BAYAN"
    assert Participant.objects.filter(code__in=["CITY", "NEW_RES"]).count() == 2


def test_the_latest_import_wins_key_by_key_and_an_earlier_reading_is_undisturbed(market):
    earlier = StoredData()
    import_rows(quantities=["2026-06-25 10:05,AGOS_G2,1.5,0,0,24"])

    assert (metered(), metered(earlier)) == ([Decimal("1.5")], [2])
    assert len(StoredData().rows("quantities", DAY)) == 6


def test_the_same_file_again_changes_nothing_even_after_a_revision(market):
    import_rows(quantities=["2026-06-25 10:05,AGOS_G2,1.5,0,0,24"])
    again = import_rows(quantities=small_market.ROWS["quantities"])

    assert "so it changed nothing" in again.files.get().notices[0]
    assert metered() == [Decimal("1.5")]


def test_one_bad_file_keeps_the_whole_import_out():
    refused = import_rows(
        capacity=small_market.ROWS["capacity"], quantities=["2026-06-25 10:07,AGOS_G2,1,0,0,24"]
    )

    assert refused.state == DataImport.State.REFUSED
    assert "quantities.csv" in refused.refusal
    assert "10:07" in refused.refusal
    assert not Partition.objects.exists()
    assert not Unit.objects.exists()


def test_a_membership_that_overlaps_a_stored_one_refuses_the_import(market):
    refused = import_rows(memberships=["PEÑA_MALL,THIRD,2027-01-01,"], period_totals=["2026-11,CITY,1"])

    assert "would have two direct members on 1 Jan 2027" in refused.refusal
    assert not refused.partitions.exists()
    import_rows(memberships=["PEÑA_MALL,NEW_RES,2026-11-26,2026-12-31", "PEÑA_MALL,THIRD,2027-01-01,"])
    assert [each.member.code for each in Membership.objects.all()] == ["OLD_RES", "NEW_RES", "THIRD"]


def test_an_import_that_crashes_shows_nothing_and_is_finished_by_its_retry(monkeypatch):
    upload = ContentFile(small_market.as_csv("quantities", small_market.ROWS["quantities"]), "q.csv")
    data_import = importing.request_import(uploads=[upload], by=None, at=FILED_AT)
    with monkeypatch.context() as patch:
        patch.setattr(importing, "update_registers", lambda *_, **__: 1 / 0)
        jobs.run(data_import.job_id)
    assert metered() == []

    jobs.run(data_import.job_id)
    assert metered() == [2]


def test_a_unit_belongs_to_whoever_that_days_capacity_list_names(market):
    import_rows(capacity=["20260625,BAYAN,AGOS_G1,100", "20260625,AGOS,AGOS_G2,50"])

    held = working_of("AGOS").select("resource", "trading_day").unique().sort("resource").rows()
    assert held == [("AGOS_G1", date(2026, 6, 24)), ("AGOS_G2", date(2026, 6, 25))]
    assert set(working_of("BAYAN")["resource"]) == {"AGOS_G1"}


def test_a_periods_first_interval_finds_the_target_before_it(market):
    import_rows(
        prices=["2026-06-26 00:00,LUZON,AGOS_G2,OK,4000,10", "2026-06-26 00:05,LUZON,AGOS_G2,AP,4000,38"],
        quantities=["2026-06-26 00:05,AGOS_G2,9,0,0,0"],
    )
    assert working_of("AGOS", "2026-07")["sg_mwh"].to_list() == [2]


def test_approvals_are_not_imported_and_the_import_says_so():
    data_import = import_rows(approvals=["AGOS,price_substitution,2026-06,2026-09-10,100"])
    assert "Nothing was taken" in data_import.files.get().notices[0]


def test_only_staff_whose_role_allows_it_import(people):
    for user in (people.generator, people.manager):
        with pytest.raises(PermissionDenied):
            importing.request_import(uploads=[ContentFile(b"", "x.csv")], by=user, at=FILED_AT)


def test_the_import_command_reports_each_file(tmp_path, capsys):
    small_market.write_files(tmp_path)
    call_command("import", str(tmp_path))

    printed = capsys.readouterr().out
    assert "prices.csv: prices, 7 rows" in printed
    assert "Prices and schedules: 7 new, 0 unchanged, 0 revised" in printed
    assert metered() == [2]


def test_the_import_command_exits_2_on_bad_input(tmp_path):
    (tmp_path / "letter.csv").write_text("Dear sir,\nthank you.\n")
    for path in (tmp_path / "letter.csv", tmp_path / "absent.csv"):
        with pytest.raises(CommandError, match=path.name) as caught:
            call_command("import", str(path))
        assert caught.value.returncode == 2


@pytest.mark.parametrize("extension", ["csv", "xlsx"])
def test_a_downloaded_template_is_recognised_when_it_comes_back(people, client, extension):
    client.force_login(people.reviewer)
    template = client.get(reverse("market:template", args=["quantities", extension])).content

    client.post(reverse("admin:market_dataimport_add"), {"files": ContentFile(template, f"mine.{extension}")})
    jobs.run_waiting()

    assert DataImport.objects.get().files.get().layouts == ["quantities"]
