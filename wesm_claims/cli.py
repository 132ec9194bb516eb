"""The `wesm-claims` command. Django is loaded late, because the calculators do without it."""

import os
import signal
import sys
from importlib.metadata import version

from wesm_claims.runtime.errors import CannotStart

SITE_COMMANDS = {
    "demo": "Run the site on a fictional market.",
    "serve": "Run the site: database, web server, workers and scheduler.",
    "web": "Run only a web server, as one of several processes.",
    "worker": "Run only a worker for background jobs.",
    "scheduler": "Run only the scheduler of periodic work.",
    "createsuperuser": "Create an administrator.",
    "reset_two_factor": "Let a user who has lost their phone set up another.",
    "import": "Import data files.",
    "verify": "Check the stored records and files for faults.",
    "backup": "Write the database and files to one archive.",
    "restore": "Load an archive into an empty site.",
}


def main() -> int:
    try:
        status = _dispatch(sys.argv[1:])
        sys.stdout.flush()
    except CannotStart as problem:
        sys.stderr.write(f"{problem}\n")
        return 1
    except KeyboardInterrupt:
        return 128 + signal.SIGINT
    except BrokenPipeError:  # The reader left, as `head` does. Python would complain again on its way out.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 128 + signal.SIGPIPE
    return status


def _dispatch(argv: list[str]) -> int:
    from wesm_claims import calculators

    match argv:
        case [] | ["help" | "--help" | "-h"]:
            sys.stdout.write(_overview(calculators.COMMANDS))
            return 0
        case ["version" | "--version"]:
            sys.stdout.write(f"wesm-claims {version('wesm-claims')}\n")
            return 0
        case ["help", command] if not command.startswith("-"):
            return _dispatch([command, "--help"])
        case [command, *_] if command in calculators.COMMANDS:
            return calculators.run(argv)
        case ["serve" | "demo", *_]:
            from wesm_claims.runtime import serve

            return serve.run(argv)
        case ["web" | "worker" | "scheduler", *_]:
            from wesm_claims.runtime import processes

            return processes.run(argv)
        case _:
            from wesm_claims.runtime import management

            return management.run(argv)


def _overview(calculators: dict[str, str]) -> str:
    lines = ["usage: wesm-claims COMMAND [OPTIONS]"]
    for heading, commands in (("The site", SITE_COMMANDS), ("Calculators (no database)", calculators)):
        lines += ["", f"{heading}:", *(f"  {name:<17}{summary}" for name, summary in commands.items())]
    lines += [
        "",
        "`COMMAND --help` gives a command's options; `help --commands` lists Django's commands.",
        "",
    ]
    return "\n".join(lines)
