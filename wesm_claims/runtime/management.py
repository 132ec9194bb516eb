"""Runs Django's management commands, with the database ready for those that need it."""

import signal
import sys
from contextlib import ExitStack

from django.core.management import execute_from_command_line, get_commands

from wesm_claims.runtime import database
from wesm_claims.runtime.django_setup import set_up_django

NEED_NO_DATABASE = {"check", "collectstatic", "diffsettings", "findstatic", "sendtestemail", "startapp"}
MANAGE_MIGRATIONS = {"makemigrations", "migrate", "showmigrations", "sqlmigrate", "squashmigrations"}
TAKE_THE_DATABASE_AS_IT_IS = {"backup", "restore"}


def run(argv: list[str]) -> int:
    command = argv[0]
    set_up_django()
    wants_help = not {"-h", "--help"}.isdisjoint(argv)
    with ExitStack() as stack:
        if command in get_commands() and command not in NEED_NO_DATABASE and not wants_help:
            # Leave by an exception, so that a server started for this command is stopped too.
            for number in (signal.SIGTERM, signal.SIGHUP):
                if signal.getsignal(number) is not signal.SIG_IGN:  # As under nohup.
                    signal.signal(number, lambda received, _frame: sys.exit(128 + received))
            stack.enter_context(database.available())
            if command not in MANAGE_MIGRATIONS | TAKE_THE_DATABASE_AS_IT_IS:
                database.migrate_if_needed()
        execute_from_command_line(["wesm-claims", *argv])
    return 0
