import socket
import time

import pytest

from records import broker


@pytest.mark.parametrize("scheme", ["redis", "amqp"])
def test_a_broker_that_never_answers_is_given_up_on_and_then_left_alone(
    scheme, monkeypatch, settings, caplog
):
    monkeypatch.setitem(broker._IMPATIENT, "socket_timeout", 0.05)
    monkeypatch.setattr(broker, "_PATIENCE_SECONDS", 0.05)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        sender = broker.Sender(f"{scheme}://127.0.0.1:{silent.getsockname()[1]}")

        assert [sender.send("records.run_job", number) for number in range(50)] == [False] * 50
        assert caplog.text.count("Work will wait") == 1

        later = time.monotonic() + settings.JOB_RETRY_SECONDS
        monkeypatch.setattr(broker.time, "monotonic", lambda: later)
        monkeypatch.setattr(sender, "_url", "memory://")
        assert sender.send("records.run_job", 50)
