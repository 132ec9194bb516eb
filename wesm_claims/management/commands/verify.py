from typing import Any

from django.core.management.base import BaseCommand, CommandError

from billing.integrity import billing_faults
from records.integrity import file_faults
from rulebook import wording


class Command(BaseCommand):
    help = "Check every stored file against its checksum, and the ledger against the records behind it."

    def handle(self, *args: Any, **options: Any) -> None:
        faults = [*file_faults(), *billing_faults()]
        for fault in faults:
            self.stdout.write(fault)
        if faults:
            raise CommandError(f"Found {wording.counted(len(faults), 'fault')}.")
        self.stdout.write("No faults found.")
