import gzip
import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from types import SimpleNamespace

import pytest
from django.core.files.storage import default_storage
from django.core.management import CommandError
from django.db import DatabaseError, connection
from django.db.migrations.loader import MigrationLoader
from django.test import Client, override_settings
from django.urls import reverse

from accounts.models import User
from billing.models import Posting
from claims.models import Claim
from records import chain
from records.models import AuditEntry, Job, Mail, StoredFile
from tests.billing.books import Books, after
from tests.claims.reviewing import attach
from tests.fixtures import Steps
from tests.services.backing import S3
from tests.wesm_claims.backup.archives import FIRST_RELEASE, lines_of, manifest_of, members_of, repacked
from tests.wesm_claims.backup.sites import everything, guards, run, sql
from wesm_claims.backup import rows
from wesm_claims.backup.schema import Schema

A_LATER_TABLE = "CREATE TABLE claims_later (id serial PRIMARY KEY, raw bytea, span interval, share float8)"
KILLED_AT_THE_THIRD_FILE = """
import os, signal, sys
from django.core.files import File
from wesm_claims import cli

chunks, files = File.chunks, []
def cut_short(file, *arguments):
    files.append(file)
    if len(files) == 3:
        yield file.read(5)
        os.kill(os.getpid(), signal.SIGKILL)
    yield from chunks(file, *arguments)
File.chunks = cut_short
sys.exit(cli.main())
"""


def user(name):
    return User.objects.get(username=name)


def draft():
    return Claim.objects.get(state="draft")


def backed_up(site, path):
    with site.in_use():
        run("backup", path)
        return everything()


def test_the_first_releases_data_opens_whole_and_carries_on(upgraded, source):
    members, manifest = members_of(FIRST_RELEASE), manifest_of(FIRST_RELEASE)
    assert "No faults found." in upgraded.output
    assert "had another secret key" in upgraded.output
    assert source.stored() == {name[6:]: members[name] for name in members if name.startswith("files/")}
    with source.in_use(), connection.cursor() as cursor:
        loader = MigrationLoader(connection)
        assert set(loader.applied_migrations) >= set(loader.graph.nodes)
        assert len(manifest["migrations"]) < len(loader.graph.nodes)
        for name, table in manifest["tables"].items():
            columns = ", ".join(f'"{column}"' for column in table["columns"])
            with cursor.copy(f"COPY {name} ({columns}) TO STDOUT") as copy:
                assert set(b"".join(map(bytes, copy)).splitlines()) >= set(lines_of(members, name)), name
        assert chain.current_head().position >= manifest["tables"]["records_auditentry"]["rows"] > 20

        paid = Claim.objects.get(reference="AC-2026-00001")
        client = Client()
        client.force_login(user("agos"))
        assert "₱102,000.00" in client.get(reverse("claims:claim", args=[paid.pk])).text
        assert client.get(reverse("claims:claim", args=[draft().pk]), follow=True).status_code == 200
        client.force_login(user("operator-reviewer"))
        assert "102,000.00" in client.get(reverse("admin:claims_claim_change", args=[paid.pk])).text
        assert paid.questions.get().text == "Is ₱9,500\tthe price?\n\\.\n'); DROP TABLE claims_claim; --"

        people = SimpleNamespace(billing=user("operator-billing"), approver=user("operator-approver"))
        books = Books(people, after("2026-11"))
        books.bill("2026-11")
        assert books.standing()[0] == Decimal("102000.00")
        assert run("verify") == "No faults found.\n"


def test_a_backup_of_a_busy_site_restores_as_it_was_at_one_moment(source, target, tmp_path, monkeypatch):
    dump, path = rows.dump, tmp_path / "site.tar"

    def upload_and_file():
        attach(draft(), "Sent during the backup")
        filed.append(Steps(None).filed(draft()).reference)
        connection.close()

    def dump_while_in_use(table, output):
        if table == "claims_claim":
            with ThreadPoolExecutor() as elsewhere:
                elsewhere.submit(upload_and_file).result(timeout=120)
        return dump(table, output)

    with source.in_use():
        sql(f"{A_LATER_TABLE}; CREATE TABLE their_own (note text)")
        sql(r"INSERT INTO claims_later VALUES (DEFAULT, '\x005c0aff', '-1 day 2 hours', 1 / 3.0::float8)")
        Client().force_login(user("agos"))
        before, files, guarded, filed = everything(), source.stored(), guards(), []
        head = chain.current_head()
        monkeypatch.setattr(rows, "dump", dump_while_in_use)
        output = run("backup", path)
        assert len(source.stored()) > len(files)
    assert "not the site's tables: their_own." in output
    assert manifest_of(path.read_bytes())["audit_head"] == {"position": head.position, "hash": head.hash}

    with target.in_use():
        sql(f"{A_LATER_TABLE}; CREATE TABLE their_own (note text)")
        assert run("restore", path).endswith("No faults found.\n")
        restored = everything()
        moved_on = {name for name in before if restored[name] != before[name]}
        assert all(name.endswith("_seq") and restored[name] > before[name] for name in moved_on)
        assert (target.stored(), guards()) == (files, guarded)
        assert sql("SELECT * FROM django_session") == []
        assert Job.objects.filter(state="queued").exists()
        assert Mail.objects.filter(state="waiting").exists()

        assert [Steps(None).filed(draft()).reference] == filed == ["AC-2026-00003"]
        assert chain.current_head().position > head.position
        for model in (AuditEntry, Posting):
            with pytest.raises(DatabaseError, match="Cannot update or delete"):
                sql(f"DELETE FROM {model._meta.db_table}")
        in_use = everything(), target.stored()
        with pytest.raises(CommandError, match="not empty"):
            run("restore", path)
        assert (everything(), target.stored()) == in_use


def test_rows_that_are_wrong_leave_the_target_as_it_was(source, target, tmp_path):
    whole = backed_up(source, tmp_path / "good.tar")
    good = (tmp_path / "good.tar").read_bytes()
    members, manifest = members_of(good), manifest_of(good)
    a_file = next(name for name in members if name.startswith("files/"))

    def with_rows(table, change):
        text = b"".join(line + b"\n" for line in change(lines_of(members, table)))
        return repacked(good, {f"tables/{table}.tsv.gz": gzip.compress(text)})

    script = {"accounts_user": {"columns": ['id") FROM STDIN; DROP TABLE claims_claim; --'], "rows": 0}}
    bad = {
        "newer release": repacked(good, migrations=[*manifest["migrations"], ["claims", "9999_later"]]),
        "has a gap": repacked(good, migrations=manifest["migrations"][1:]),
        "not as the archive's own migrations": repacked(good, tables=manifest["tables"] | script),
        "refuses its rows": with_rows("accounts_user", lambda _: [b"DROP TABLE claims_claim;"]),
        "number of rows in accounts_user": with_rows("accounts_user", lambda lines: lines[1:]),
        "where its records name": repacked(good, {a_file: None, "files/aa/other": b"x"}),
        "no longer matches its checksum": repacked(good, {a_file: b"other"}),
        "of the demo": with_rows("accounts_databasemode", lambda _: [b"1\tt"]),
        "removed from its end": repacked(good, audit_head={"position": 9999, "hash": "0" * 64}),
    }
    with target.in_use():
        empty = everything(), guards(), {}
        for cause, content in bad.items():
            (tmp_path / "bad.tar").write_bytes(content)
            with pytest.raises(CommandError, match=cause):
                run("restore", tmp_path / "bad.tar")
        assert (everything(), guards(), target.stored()) == empty

        in_the_way = target.files / a_file.removeprefix("files/")
        in_the_way.write_bytes(b"somebody's")
        with pytest.raises(CommandError, match="already holds a different file"):
            run("restore", tmp_path / "good.tar")
        assert list(target.stored().values()) == [b"somebody's"]

        # Only the database moves: the files are the old site's, and no failure may remove them.
        with override_settings(MEDIA_ROOT=source.files):
            files = source.stored()
            with pytest.raises(CommandError, match="removed from its end"):
                run("restore", tmp_path / "bad.tar")
            assert source.stored() == files
            run("restore", tmp_path / "good.tar")
        assert (everything(), source.stored()) == (whole, files)


def test_a_restore_that_was_killed_can_be_run_again(source, target, tmp_path):
    whole = backed_up(source, tmp_path / "site.tar")
    with target.in_use():
        empty = everything()
        killed = subprocess.run(
            [sys.executable, "-c", KILLED_AT_THE_THIRD_FILE, "restore", tmp_path / "site.tar"],
            env=os.environ | {"DATABASE_URL": target.url, "WESM_DATA_DIR": str(target.folder)},
            check=False,
        )
        assert killed.returncode == -signal.SIGKILL
        assert (everything(), len(target.stored())) == (empty, 3)

        run("restore", tmp_path / "site.tar")
        assert (everything(), target.stored()) == (whole, source.stored())


def test_lost_and_altered_files_are_reported_and_the_rest_can_move_to_a_bucket(
    source, target, tmp_path, settings, monkeypatch
):
    path = tmp_path / "site.tar"
    with source.in_use():
        lost, altered = StoredFile.objects.order_by("pk")[:2]
        (source.files / lost.key).unlink()
        (source.files / altered.key).write_bytes(b"altered")
        with pytest.raises(CommandError, match="was written, but the site has 2 damaged files"):
            run("backup", path)

    monkeypatch.setenv("AWS_EC2_METADATA_DISABLED", "true")
    with S3().up() as s3, target.in_use():
        options = {"bucket_name": s3.BUCKET, "endpoint_url": s3.url, "region_name": "us-east-1"}
        bucket = {
            "BACKEND": "records.bucket.Bucket",
            "OPTIONS": options | {"access_key": "a", "secret_key": "b"},
        }
        settings.STORAGES = settings.STORAGES | {"default": bucket}
        with pytest.raises(CommandError, match=f"(?s)--accept-faults.*{lost.key} was missing.*{altered.key}"):
            run("restore", path)
        with s3.refusing(from_write=3), pytest.raises(CommandError, match="could not be copied"):
            run("restore", path, "--accept-faults")
        assert default_storage.listdir("") == ([], [])

        output = run("restore", path, "--accept-faults")
        assert f"({lost.name}) is missing" in output
        assert output.endswith("Found 2 faults.\n")
        with pytest.raises(CommandError, match="2 damaged files"):
            run("backup", tmp_path / "again.tar")
    again = members_of((tmp_path / "again.tar").read_bytes())
    assert {name[6:]: again[name] for name in again if name.startswith("files/")} == source.stored()
    assert target.stored() == {}


def test_an_unused_site_that_is_newer_than_the_archive_is_cleared_of_all_that_migrations_make(
    target, tmp_path
):
    with target.in_use():
        sql("CREATE TABLE their_own (note text)")
        Schema([]).make_as_archived()

        assert sql("SELECT relname FROM pg_class WHERE relnamespace = 'public'::regnamespace") == [
            ("their_own",)
        ]
        functions = sql("SELECT proname FROM pg_proc WHERE pronamespace = 'public'::regnamespace")
        assert functions == [("_pgtrigger_should_ignore",)]  # Which each trigger's migration replaces.
        with pytest.raises(CommandError, match="no site here to back up"):
            run("backup", tmp_path / "nothing.tar")
