import json
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module
from io import StringIO

import pytest
from botocore.exceptions import ClientError
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.core.management import call_command
from django.core.management.base import CommandError
from django.db import DatabaseError, OperationalError, connection, transaction

from records import audit, chain, files
from records.models import AuditEntry, AuditLink, AuditTurn, Job, StoredFile, VirusCheck
from tests.fixtures import FILED_AT
from wesm_claims import verifying

migration = import_module("records.migrations.0003_chain_codes_and_quarantine")


def note(text="Peña ₱", **details):
    return audit.record("test.noted", Job(pk=7, kind=text), by=None, at=FILED_AT, **details)


def sql(statement):
    with connection.cursor() as cursor:
        cursor.execute(statement)


def tamper(statement):
    """As the database's superuser could."""
    sql(f"SET LOCAL session_replication_role = replica; {statement}; RESET session_replication_role")


def at_position(position):
    return f"id = (SELECT entry_id FROM records_auditlink WHERE position = {position})"


@pytest.fixture
def head(db, monkeypatch):
    monkeypatch.setattr(chain, "_BATCH", 2)
    for number in range(5):
        note(said='"quoted"\\ \n ñ 😀', number=number, nested={"b": [1.50, None], "a": 1e22})
    return chain.current_head()


def test_a_change_to_any_column_is_found_whatever_the_sessions_time_zone(head):
    sql("SET LOCAL TIME ZONE 'America/St_Johns'")
    note()
    chain.current_head()
    sql("SET LOCAL TIME ZONE 'UTC'")
    assert list(verifying.faults(head)) == []

    changes = {
        "at": "at + interval '1 microsecond'",
        "written_at": "now() - interval '1 day'",
        "actor_id": "1",
        "subject_id": "8",
        "details": "details || '{\"number\": 9}'",
        **dict.fromkeys(["actor_name", "action", "subject_type", "subject_name"], "'other'"),
    }
    assert {*changes, "id"} == {field.column for field in AuditEntry._meta.concrete_fields}
    for column, value in changes.items():
        with transaction.atomic():
            tamper(f"UPDATE records_auditentry SET {column} = {value} WHERE {at_position(3)}")
            (fault,) = chain.faults()
            assert "at position 3, was altered" in fault
            transaction.set_rollback(True)
    with pytest.raises(DatabaseError, match="Cannot update or delete"), transaction.atomic():
        AuditLink.objects.update(hash="")


def removing(position):
    entry = f"DELETE FROM records_auditentry WHERE {at_position(position)}"
    return f"{entry}; DELETE FROM records_auditlink WHERE position = {position}"


ALTERING = f"UPDATE records_auditentry SET action = 'x' WHERE {at_position(2)}"
INSERTING = """
    INSERT INTO records_auditentry (at, actor_name, action, subject_type, subject_id, subject_name, details)
    VALUES (now(), 'System', 'test.forged', 'records.job', 7, 'Job', '{}')
"""
RELINKING = "SELECT records_link_entry(id) FROM (SELECT id FROM records_auditentry ORDER BY id) each"


@pytest.mark.parametrize(
    ("tampering", "fault", "needs_head"),
    [
        (removing(1), "entry at position 1 was removed", False),
        (f"{removing(2)}; {removing(3)}", "positions 2 to 3 were removed", False),
        (f"DELETE FROM records_auditentry WHERE {at_position(5)}", "position 5 was removed", False),
        (INSERTING, "is not in the chain", False),
        (removing(5), "removed from its end", True),
        (f"{ALTERING}; DELETE FROM records_auditlink WHERE position > 1; {RELINKING}", "was rewritten", True),
    ],
)
def test_a_removed_or_inserted_entry_is_found_and_a_rewritten_end_against_a_head(
    head, tampering, fault, needs_head
):
    tamper(tampering)
    (found,) = chain.faults(head)
    assert fault in found
    assert list(chain.faults()) == ([] if needs_head else [found])


def test_an_entry_that_was_altered_with_its_own_hash_breaks_the_next_link(head):
    tamper(ALTERING)
    ((line,),) = chain.lines(AuditEntry.objects.filter(action="x"), through=5)
    tamper(f"UPDATE records_auditlink SET hash = '{chain.hash_of(line)}' WHERE position = 2")
    (fault,) = chain.faults()
    assert "at position 3, does not follow" in fault


def test_the_command_prints_a_head_and_exits_1_on_a_fault_and_2_on_a_bad_head(head, tmp_path):
    def exit_code():
        with pytest.raises(CommandError) as caught:
            call_command("verify", "--head", kept, stdout=StringIO())
        return caught.value.returncode

    kept = tmp_path / "head.json"
    assert exit_code() == 2
    bad = [b"", b"\xff\x00", b"[]", b"[" * 4000, b'{"position": 5, "hash": "abc"}']
    for content in [*bad, *(json.dumps({"position": n, "hash": head.hash}).encode() for n in (True, -1, 0))]:
        kept.write_bytes(content)
        assert exit_code() == 2

    call_command("verify", "--print-head", stdout=(printed := StringIO()))
    kept.write_text(printed.getvalue(), "utf-16")  # As PowerShell redirects it.
    assert chain.Head.parse(kept.read_bytes()) == head
    call_command("verify", "--head", kept, stdout=StringIO())
    tamper(removing(5))
    assert exit_code() == 1


def test_a_file_changed_with_its_row_is_found_and_so_is_one_that_storage_refuses(db, monkeypatch):
    stored = files.store(ContentFile(b"first"), name="a.csv", content_type="text/csv", at=FILED_AT)
    files.download(stored).file_to_stream.close()
    other = files.write(ContentFile(b"second"), name="a.csv", content_type="text/csv", at=FILED_AT)
    chain.current_head()
    tamper(f"UPDATE records_storedfile SET key = '{other.key}', sha256 = '{other.sha256}'")
    (fault,) = verifying.faults()
    assert f"No stored file has the checksum {stored.sha256}" in fault

    def refuse(key):
        raise ClientError({"Error": {"Code": "AccessDenied"}}, "GetObject")

    monkeypatch.setattr(default_storage, "open", refuse)
    assert "(a.csv) could not be read from storage: ClientError" in next(verifying.faults())


def test_the_migration_chains_the_entries_that_were_there_and_new_ones_follow(db):
    sql(migration.UNLINKING)
    old = [note(number=number) for number in range(3)]
    before = list(AuditEntry.objects.values())

    sql(migration.LINKING)

    assert list(AuditEntry.objects.values()) == before
    new = note()
    assert list(chain.faults()) == []
    linked = AuditLink.objects.order_by("position").values_list("position", "entry")
    assert list(linked) == [(position, entry.pk) for position, entry in enumerate([*old, new], 1)]


def in_transaction(work):
    try:
        with transaction.atomic():
            sql("SET LOCAL deadlock_timeout = '100ms'; SET LOCAL lock_timeout = '20s'")
            work()
    finally:
        connection.close()


def wait_until_one_is_blocked():
    with connection.cursor() as cursor:
        for _ in range(2000):
            cursor.execute("SELECT FROM pg_locks WHERE NOT granted")
            if cursor.rowcount:
                return
            time.sleep(0.01)
    pytest.fail("No transaction came to wait.")


def cross_locks(pool, *, link_early):
    """One commit's foreign-key check waits for a row, whose holder then commits an entry of its own."""
    stored = files.store(ContentFile(b"x"), name="x", content_type="text/csv", at=FILED_AT)
    locked = threading.Event()

    def hold_the_row():
        StoredFile.objects.select_for_update().get(pk=stored.pk)
        locked.set()
        wait_until_one_is_blocked()
        note()

    def refer_to_it():
        assert locked.wait(20)
        note()
        if link_early:
            chain.current_head()
        VirusCheck.objects.create(file=stored, subject_id=0, retry_at=FILED_AT)

    return [
        each.exception() for each in [pool.submit(in_transaction, w) for w in (hold_the_row, refer_to_it)]
    ]


@pytest.mark.django_db(transaction=True)
def test_concurrent_commits_make_one_line_without_deadlock_or_waiting_for_a_long_transaction():
    with ThreadPoolExecutor(6) as pool:
        (deadlock,) = filter(None, cross_locks(pool, link_early=True))
        assert isinstance(deadlock, OperationalError)
        assert "deadlock" in str(deadlock)
        assert cross_locks(pool, link_early=False) == [None, None]

        start = threading.Barrier(6)

        def write(_):
            start.wait(20)
            try:
                for number in range(20):
                    with transaction.atomic():
                        note(), note()
                        transaction.set_rollback(number % 4 == 0)
            finally:
                connection.close()

        with transaction.atomic():
            slow = note("begun first, committed last")
            list(pool.map(write, range(6), timeout=30))

    assert list(chain.faults()) == []
    assert AuditLink.objects.get(entry=slow).position == AuditEntry.objects.count() == 3 + 6 * 15 * 2 + 1
    assert not AuditTurn.objects.exists()
