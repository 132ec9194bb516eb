from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.utils import timezone

from rulebook import wording
from wesm_claims.backup import catalog
from wesm_claims.backup.reporting import failures_in_words
from wesm_claims.backup.saving import back_up
from wesm_claims.runtime import environment


class Command(BaseCommand):
    help = "Save the database and the stored files in one archive, while the site stays in use."
    requires_system_checks = ()

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path, metavar="FILE", help="a new file, such as claims.tar")

    def handle(self, *args: Any, file: Path, **options: Any) -> None:
        with failures_in_words("No backup was made.", file):
            manifest = back_up(path=file, at=timezone.now())
        self.stdout.write(f"Saved {manifest.contents} in {file} ({file.stat().st_size:,} bytes).")
        if head := manifest.audit_head:
            self.stdout.write(f"Head of the audit trail: {head.as_json(manifest.made_at)}")
        if not environment.text("WESM_SECRET_KEY"):
            self.stdout.write(f"Keep a copy of {settings.DATA_DIR / 'secret-key'} apart. No archive has it.")
        if others := catalog.foreign_tables():
            self.stdout.write(f"Left out, because they are not the site's tables: {', '.join(others)}.")
        if faults := manifest.file_faults:
            self.stdout.write("\n".join(faults))
            raise CommandError(
                f"The archive was written, but the site has {wording.counted(len(faults), 'damaged file')}. "
                "Keep your older archives, which may hold what was lost."
            )
