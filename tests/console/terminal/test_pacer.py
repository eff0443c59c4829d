"""The pacer on a simulated link, with a program that always has a new frame."""

from collections import deque

import pytest

from skydip.console.terminal.pacer import Pacer

STEP_S = 0.05


def run(seconds, frame_bytes=400, bytes_s=240, round_trip_s=1.0, stall=(0, 0), lost=(), answers=True):
    """When each frame was sent, the most that were ever on their way, and the number of queries."""
    pacer = Pacer(0)
    replies = deque([round_trip_s] if answers and 0 not in lost else [])
    sent, shown, most, queries, free_s = [], deque(), 0, 1, 0.0

    def transmit(now_s, size, asks):
        nonlocal free_s, queries
        free_s = max(free_s, stall[1] if stall[0] <= now_s < stall[1] else now_s) + size / bytes_s
        if asks and answers and queries not in lost:
            replies.append(free_s + round_trip_s)
        queries += asks
        return free_s + round_trip_s / 2

    for step in range(int(seconds / STEP_S)):
        now_s = step * STEP_S
        while replies and replies[0] <= now_s:
            replies.popleft()
            pacer.reply(now_s)
        while shown and shown[0] <= now_s:
            shown.popleft()
        if pacer.deadline_s is not None and pacer.deadline_s <= now_s and pacer.expire(now_s):
            transmit(now_s, 4, asks=True)
        if now_s > round_trip_s + STEP_S and pacer.may_send:
            shown.append(transmit(now_s, frame_bytes, pacer.send(frame_bytes, now_s)))
            sent.append(now_s)
            most = max(most, len(shown))
    return sent, most, queries


@pytest.mark.parametrize("frame_bytes", [40, 400, 6000])
def test_at_2400_bits_a_second_one_frame_is_on_its_way_and_nothing_times_out(frame_bytes):
    sent, most, queries = run(120, frame_bytes)
    assert most == 1
    assert queries == len(sent) + 1
    assert len(sent) >= 0.9 * 119 / (frame_bytes / 240 + 1)


@pytest.mark.parametrize("link", [{"bytes_s": 30}, {"round_trip_s": 9}])
def test_a_link_slower_than_any_timeout_still_has_one_frame_on_its_way(link):
    sent, most, _ = run(300, **link)
    assert most == 1
    assert len(sent) > 15


def test_a_stall_of_ten_minutes_holds_one_frame_and_then_frames_flow_again():
    sent, most, queries = run(640, stall=(10, 610))
    assert most == 1
    assert len([time_s for time_s in sent if 10 <= time_s < 610]) == 1
    assert len([time_s for time_s in sent if time_s > 610]) >= 9
    assert queries - len(sent) < 45


@pytest.mark.parametrize(("lost", "longest_gap_s"), [({3}, 10), ({3, 4}, 18)])
def test_lost_replies_cost_a_pause(lost, longest_gap_s):
    sent, most, _ = run(60, lost=lost)
    assert most == 1
    assert max(b - a for a, b in zip(sent, [*sent[1:], 60], strict=True)) < longest_gap_s


def test_a_terminal_that_never_answers_gets_every_frame_and_few_queries():
    sent, _, queries = run(60, bytes_s=1e6, answers=False)
    assert len(sent) > 58 / STEP_S
    assert queries == 4


def test_pacing_starts_even_if_the_very_first_reply_is_lost():
    sent, _, _ = run(60, bytes_s=1e6, lost={0})
    assert 25 <= len([time_s for time_s in sent if time_s > 30]) <= 30


def test_once_replies_have_long_ceased_a_key_is_worth_one_frame():
    pacer = Pacer(0)
    pacer.reply(0)
    pacer.send(100, 0)
    pacer.key_pressed()
    assert not pacer.may_send
    pacer.expire(3)
    pacer.expire(7)
    pacer.key_pressed()
    assert pacer.may_send
    pacer.send(100, 8)
    assert not pacer.may_send
