"""Asking a ClamAV daemon about one file, with its INSTREAM command."""

import socket
from contextlib import suppress
from typing import IO, Any
from urllib.parse import urlsplit

from django.core.files import File

_PIECE = 1 << 16
_LONGEST_REPLY = 1024
_SECONDS_TO_CONNECT = 5
_USUAL_PORT = 3310
# With AlertExceedsMax, this is how it says that it did not look at all of a file.
_TOO_BIG_TO_TELL = "Heuristics.Limits.Exceeded"


class NoVerdict(Exception):
    """The file is neither clean nor infected, as far as anyone knows."""


class Unreachable(NoVerdict):
    """No other file would fare better just now."""


def virus_in(content: IO[bytes] | File[Any], *, address: str, timeout: float) -> str | None:
    """The virus's name, or None for a clean file. `address` is HOST:PORT or a socket's path."""
    with _connected(address) as connection:
        connection.settimeout(timeout)
        sent_whole = _send(connection, content)
        reply = _reply(connection)
    if reply == "stream: OK" and sent_whole:
        return None
    if reply.endswith(" FOUND") and _TOO_BIG_TO_TELL not in reply:
        return reply.removeprefix("stream: ").removesuffix(" FOUND")
    raise NoVerdict(f"The scanner answered “{reply}”." if reply else "The scanner hung up without an answer.")


def _connected(address: str) -> socket.socket:
    if not address:
        raise Unreachable("No scanner is set.")
    try:
        if not address.startswith("/"):
            place = urlsplit(f"//{address}")
            return socket.create_connection((place.hostname, place.port or _USUAL_PORT), _SECONDS_TO_CONNECT)
        connection = socket.socket(socket.AF_UNIX)
        try:
            connection.settimeout(_SECONDS_TO_CONNECT)
            connection.connect(address)
        except OSError:
            connection.close()
            raise
    except (OSError, ValueError) as error:
        raise Unreachable(f"The scanner cannot be reached: {error}.") from None
    return connection


def _send(connection: socket.socket, content: IO[bytes] | File[Any]) -> bool:
    """It hangs up on a stream that is over its limit, but says why first."""
    message, ended = b"zINSTREAM\0", False
    while not ended:
        piece = content.read(_PIECE)
        ended = not piece
        try:
            connection.sendall(message + len(piece).to_bytes(4, "big") + piece)
        except OSError:
            return False
        message = b""
    return True


def _reply(connection: socket.socket) -> str:
    reply = b""
    with suppress(ConnectionError):
        try:
            while b"\0" not in reply and len(reply) < _LONGEST_REPLY and (more := connection.recv(256)):
                reply += more
        except TimeoutError:
            raise NoVerdict("The scanner did not answer in time.") from None
    return reply.partition(b"\0")[0].decode(errors="replace").strip()[:200]
