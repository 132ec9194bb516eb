"""Looking into archives and altering them, with nothing but the standard library.

`first_release.tar.gz` is a backup of a database that commit d2172c8 made and filled through its own
operations: the tests' small fictional market, with one claim paid in part, one filed and one in draft.
It stands for what users have stored, so it is never made again.
"""

import gzip
import hashlib
import io
import json
import tarfile
from pathlib import Path

FIRST_RELEASE = gzip.decompress((Path(__file__).parent / "first_release.tar.gz").read_bytes())
SEAL = b"\nwesm-claims backup, SHA-256 of all before this line: "


def members_of(archive):
    with tarfile.open(fileobj=io.BytesIO(archive)) as tar:
        return {member.name: tar.extractfile(member).read() for member in tar}


def manifest_of(archive):
    return json.loads(members_of(archive)["manifest.json"])


def lines_of(members, table):
    return gzip.decompress(members[f"tables/{table}.tsv.gz"]).splitlines()


def repacked(archive, changes=None, *, relist=True, **manifest_changes):
    """Sealed again, as by someone who knows the format. None removes a member, and a string is a link."""
    members = members_of(archive)
    if manifest_changes:
        members["manifest.json"] = json.dumps(manifest_of(archive) | manifest_changes).encode()
    listed = members.pop("SHA256SUMS")
    members = {name: content for name, content in (members | (changes or {})).items() if content is not None}
    if relist:
        files = [(name, content) for name, content in members.items() if isinstance(content, bytes)]
        listed = "".join(
            f"{hashlib.sha256(content).hexdigest()}  {name}\n" for name, content in files
        ).encode()
    output = io.BytesIO()
    with tarfile.open(fileobj=output, mode="w", format=tarfile.GNU_FORMAT) as tar:
        for name, content in (members | {"SHA256SUMS": listed}).items():
            member = tarfile.TarInfo(name)
            if isinstance(content, str):
                member.type, member.linkname = tarfile.SYMTYPE, content
                tar.addfile(member)
            else:
                member.size = len(content)
                tar.addfile(member, io.BytesIO(content))
    return output.getvalue() + SEAL + f"{hashlib.sha256(output.getvalue()).hexdigest()}\n".encode()
