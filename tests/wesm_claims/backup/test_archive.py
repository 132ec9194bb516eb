"""No test here may reach a database: a bad archive is refused before anything is touched."""

import errno
import io
import os
import random
import tracemalloc
from pathlib import Path

import pytest
from django.core.management import CommandError, call_command

from records.refusal import Refusal
from tests.fixtures import refused
from tests.wesm_claims.backup.archives import FIRST_RELEASE, members_of, repacked
from wesm_claims.backup import archive

CLAIMS = "tables/claims_claim.tsv.gz"
A_FILE = next(name for name in members_of(FIRST_RELEASE) if name.startswith("files/"))


def altered(changes=None, **options):
    return lambda: repacked(FIRST_RELEASE, changes, **options)


BAD = {
    "empty": (lambda: b"", "not an archive made by"),
    "another kind of file": (lambda: b"%PDF-1.4" * 999, "not an archive made by"),
    "cut in half": (lambda: FIRST_RELEASE[: len(FIRST_RELEASE) // 2], "cut short"),
    "cut after its name": (lambda: FIRST_RELEASE[:20], "cut short"),
    "less its last byte": (lambda: FIRST_RELEASE[:-1], "cut short"),
    "with more after its end": (lambda: FIRST_RELEASE + b"\0", "end was changed"),
    "a changed member": (altered({A_FILE: b"other"}, relist=False), f"{A_FILE} no longer matches"),
    "a lost member": (altered({CLAIMS: None}, relist=False), f"where it lists {CLAIMS}"),
    "an added member": (altered({"run.sql": b"x"}, relist=False), "holds run.sql where it lists nothing"),
    "a lost table": (altered({CLAIMS: None}), f"lacks {CLAIMS}"),
    "a lost file": (altered({A_FILE: None}), "number of its stored files"),
    "an added file": (altered({"files/aa/more": b"x"}), "number of its stored files"),
    "a listed script": (altered({"run.sql": b"x"}), "run.sql does not belong"),
    "a name that climbs out": (altered({"files/../../out": b"x"}), "not a plain file inside"),
    "a whole path": (altered({"/out": b"x"}), "not a plain file inside"),
    "a link": (altered({"files/aa/link": "../../secret-key"}), "not a plain file inside"),
    "no manifest": (altered({"manifest.json": None}), "lacks manifest.json"),
    "a senseless manifest": (altered(tables=7), "manifest cannot be read"),
    "a later format": (altered({"wesm-claims-backup": b"2\n"}), r"newer release \(format 2\)"),
    "the demo": (altered(demo=True), "of the demo, which cannot become a real site"),
}


@pytest.mark.parametrize("case", BAD)
def test_a_bad_archive_is_refused_with_its_cause(case, tmp_path):
    make, cause = BAD[case]
    (tmp_path / "bad.tar").write_bytes(make())
    with pytest.raises(CommandError, match=f"^Nothing was restored.*{cause}"):
        call_command("restore", tmp_path / "bad.tar")


def test_a_real_site_cannot_go_into_the_demo_and_a_wrong_path_is_named(tmp_path, settings):
    settings.DEMO = True
    (tmp_path / "real.tar").write_bytes(FIRST_RELEASE)
    with pytest.raises(CommandError, match="of a real site, which cannot go into the demo"):
        call_command("restore", tmp_path / "real.tar")
    for command in ("restore", "backup"):
        with pytest.raises(CommandError, match=r"nowhere/a\.tar: No such file"):
            call_command(command, tmp_path / "nowhere/a.tar")


def test_one_flipped_bit_anywhere_is_found():
    archive.Reader(io.BytesIO(FIRST_RELEASE))
    size = len(FIRST_RELEASE)
    for position in (0, 512, size - 200, size - 100, size - 1, *random.Random(1).sample(range(size), 100)):
        flipped = bytearray(FIRST_RELEASE)
        flipped[position] ^= 1
        with pytest.raises(Refusal):
            archive.Reader(io.BytesIO(flipped))


@pytest.mark.parametrize("disk_has_links", [True, False])
def test_an_archive_appears_whole_and_private_and_replaces_nothing(tmp_path, monkeypatch, disk_has_links):
    def fail(*_):
        raise OSError(errno.EPERM, os.strerror(errno.EPERM))

    if not disk_has_links:
        monkeypatch.setattr(Path, "hardlink_to", fail)
    path, rival = tmp_path / "a.tar", tmp_path / "b.tar"
    with pytest.raises(PermissionError), archive.writing(path):
        fail()
    with archive.writing(path) as writer:
        writer.add("note", io.BytesIO(b"kept"))
        assert not path.exists()
    with refused("file_exists"), archive.writing(path):
        pass
    with refused("file_exists"), archive.writing(rival):
        rival.write_text("made meanwhile")

    assert sorted(tmp_path.iterdir()) == [path, rival]
    assert (members_of(path.read_bytes())["note"], rival.read_text()) == (b"kept", "made meanwhile")
    assert path.stat().st_mode & 0o777 == 0o600


def test_a_large_file_passes_through_in_pieces(tmp_path):
    with (tmp_path / "large").open("w+b") as large:
        large.truncate(24 << 20)
        tracemalloc.start()
        try:
            with archive.writing(tmp_path / "a.tar") as writer:
                writer.add("files/large", large)
            with (tmp_path / "a.tar").open("rb") as source:
                archive.Reader(source)
            _, most = tracemalloc.get_traced_memory()
        finally:
            tracemalloc.stop()
    assert most < 8 << 20
