from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management.base import BaseCommand, CommandParser
from django.utils import timezone

from rulebook import wording
from wesm_claims.backup import secret_key
from wesm_claims.backup.reporting import failures_in_words
from wesm_claims.backup.restoring import restore


class Command(BaseCommand):
    help = "Load an archive made by `backup` into an empty site, and verify it."
    requires_system_checks = ()

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path, metavar="FILE")
        parser.add_argument(
            "--accept-faults",
            action="store_true",
            help="restore a site that failed `verify` when it was saved; a damaged archive is still refused",
        )

    def handle(self, *args: Any, file: Path, accept_faults: bool, **options: Any) -> None:
        with failures_in_words("Nothing was restored.", file):
            restored = restore(path=file, accept_faults=accept_faults)
        made_at = timezone.localtime(restored.manifest.made_at)
        self.stdout.write(
            f"Restored {restored.manifest.contents}, as at {made_at:%-d %b %Y %H:%M} in Manila."
        )
        for fault in restored.faults:
            self.stdout.write(fault)
        count = wording.counted(len(restored.faults), "fault")
        self.stdout.write(f"Found {count}." if restored.faults else "No faults found.")
        if not secret_key.is_known(restored.manifest.secret_key_fingerprint):
            self.stderr.write(
                "The archived site had another secret key. Its two-factor codes and calendar links need "
                f"that key: give it as WESM_SECRET_KEY, or copy it to {settings.DATA_DIR / 'secret-key'}."
            )
