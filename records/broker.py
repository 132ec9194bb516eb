"""Tells the workers that something waits. A message may be lost, so nothing ever waits long to send one."""

import logging
import threading
import time
from contextlib import suppress

from celery import current_app
from django.conf import settings
from kombu import Connection

logger = logging.getLogger(__name__)

_PATIENCE_SECONDS = 1
_IMPATIENT = {
    "max_retries": 0,
    **dict.fromkeys(("socket_connect_timeout", "socket_timeout"), _PATIENCE_SECONDS),  # Redis
    **dict.fromkeys(("read_timeout", "write_timeout"), _PATIENCE_SECONDS),  # RabbitMQ
}


class Sender:
    """One connection for all of a process's threads. After a failure it leaves the broker alone a while."""

    def __init__(self, url: str | None = None) -> None:
        self._url = url
        self._lock = threading.Lock()
        self._connection: Connection | None = None
        self._resting_until = 0.0

    def send(self, task: str, *arguments: object) -> bool:
        """Whether the broker took it."""
        with self._lock:
            if time.monotonic() < self._resting_until:
                return False
            # A kept connection may only have gone stale, so its failure earns a try on a new one.
            for _ in range(2 if self._connection else 1):
                try:
                    self._publish(task, arguments)
                except Exception as error:  # noqa: BLE001 - each kind of broker has errors of its own
                    problem = error
                    self._disconnect()
                else:
                    return True
            self._resting_until = time.monotonic() + settings.JOB_RETRY_SECONDS / 2
        logger.warning("Work will wait, because the broker did not take a message: %s", problem)
        return False

    def _publish(self, task: str, arguments: tuple[object, ...]) -> None:
        self._connection = self._connection or current_app.connection_for_write(
            self._url, connect_timeout=_PATIENCE_SECONDS, transport_options=_IMPATIENT
        )
        current_app.send_task(task, args=arguments, connection=self._connection, retry=False)

    def _disconnect(self) -> None:
        if self._connection:
            with suppress(Exception):
                self._connection.collect()  # Unlike closing, it waits for no reply.
        self._connection = None


send = Sender().send
