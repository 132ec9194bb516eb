from concurrent.futures import ThreadPoolExecutor
from queue import Empty

import pytest
from kombu import Connection

from wesm_claims.runtime.broker import Transport


@pytest.fixture
def channel(tmp_path):
    with Connection(transport=Transport, transport_options={"folder": tmp_path}) as connection:
        yield connection.default_channel


def drain(channel):
    taken = []
    try:
        while True:
            taken.append(channel._get("jobs")["number"])
    except Empty:
        return taken


def send(channel, count):
    for number in range(count):
        channel._put("jobs", {"number": number})


def test_messages_come_out_in_the_order_sent(channel):
    send(channel, 20)

    assert drain(channel) == list(range(20))


def test_competing_workers_take_each_message_once(channel):
    send(channel, 200)

    with ThreadPoolExecutor(4) as workers:
        taken = [number for share in workers.map(drain, [channel] * 4) for number in share]

    assert sorted(taken) == list(range(200))


def test_a_message_emptied_by_a_power_cut_does_not_block_the_queue(channel, tmp_path):
    send(channel, 1)
    (tmp_path / "jobs" / "0.json").touch()

    assert drain(channel) == [0]
