from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError
from django.utils import timezone

from records import chain
from rulebook import wording
from wesm_claims import verifying

_BAD_INPUT = 2
_LONGEST_HEAD = 4096


class Command(BaseCommand):
    help = "Check the audit trail's hash chain, every stored file's checksum, and the ledger."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "--head", type=Path, metavar="FILE", help="a head kept from earlier, which the trail must contain"
        )
        parser.add_argument(
            "--print-head",
            action="store_true",
            help="if there is no fault, print today's head and nothing else, to keep for next time",
        )

    def handle(self, *args: Any, **options: Any) -> None:
        kept = _read_head(Path(options["head"])) if options["head"] else None
        # Taken first, so that it vouches for nothing that was not checked.
        head, at = chain.current_head(), timezone.now()
        report, count = self.stderr if options["print_head"] else self.stdout, 0
        for fault in verifying.faults(kept):
            report.write(fault)
            count += 1
        if count:
            raise CommandError(f"Found {wording.counted(count, 'fault')}.")
        self.stdout.write(head.as_json(at) if options["print_head"] else "No faults found.")


def _read_head(path: Path) -> chain.Head:
    try:
        with path.open("rb") as content:
            return chain.Head.parse(content.read(_LONGEST_HEAD))
    except OSError as error:
        raise CommandError(f"Cannot read {path}: {error.strerror}.", returncode=_BAD_INPUT) from None
    except ValueError as error:
        raise CommandError(
            f"{path} is not a head of the audit trail: {error}. "
            "Give a file from “Download the head” or from --print-head.",
            returncode=_BAD_INPUT,
        ) from None
