"""What an archive says about itself. Later releases read this too, so a new field needs a default."""

from datetime import datetime

from pydantic import BaseModel, ValidationError

from records.chain import Head
from rulebook import wording
from wesm_claims.backup.archive import CHECKSUMS, LABEL, Reader, damaged

MANIFEST = "manifest.json"
TABLES = "tables/"
FILES = "files/"
TABLE_SUFFIX = ".tsv.gz"


class Table(BaseModel):
    columns: list[str]
    rows: int


class Counter(BaseModel):
    """A sequence, as `setval` takes it."""

    last_value: int
    is_called: bool


class Manifest(BaseModel):
    release: str
    made_at: datetime
    demo: bool
    migrations: list[tuple[str, str]]
    audit_head: Head | None  # None for a database from before the audit trail was chained.
    tables: dict[str, Table]
    sequences: dict[str, Counter]
    files: int = 0
    missing_files: list[str] = []
    altered_files: list[str] = []
    secret_key_fingerprint: str

    @property
    def contents(self) -> str:
        rows = sum(table.rows for table in self.tables.values())
        return f"{wording.counted(rows, 'row')} and {wording.counted(self.files, 'file')}"

    @property
    def file_faults(self) -> list[str]:
        return [
            *(f"The stored file {key} was missing at the backup." for key in self.missing_files),
            *(f"The stored file {key} no longer matched its checksum." for key in self.altered_files),
        ]


def read_manifest(reader: Reader) -> Manifest:
    """Refuses an archive that holds anything more or less than its manifest says."""
    try:
        manifest = Manifest.model_validate_json(reader.read(MANIFEST))
    except ValidationError as error:
        raise damaged("its manifest cannot be read") from error
    expected = {LABEL, CHECKSUMS, MANIFEST, *(f"{TABLES}{name}{TABLE_SUFFIX}" for name in manifest.tables)}
    files = 0
    for name, _ in reader.members():
        if name.startswith(FILES):
            files += 1
        elif name in expected:
            expected.remove(name)
        else:
            raise damaged(f"{name} does not belong in it")
    if expected:
        raise damaged(f"it lacks {min(expected)}")
    if files != manifest.files:
        raise damaged(f"the number of its stored files is {files} and should be {manifest.files}")
    return manifest
