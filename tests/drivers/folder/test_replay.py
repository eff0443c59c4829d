import pytest

from skydip.core.actions import Move, Replay
from skydip.core.clock import DAY, HOUR
from skydip.core.series import Brightness
from tests.packed import NOON, brt
from tests.rig import Rig


@pytest.fixture
def rig(tmp_path):
    """Two hours with a sample every 10 s, at 60 times their speed."""
    for hour in (0, 1):
        start_s = int(NOON) + hour * HOUR
        (tmp_path / f"{hour}.BRT").write_bytes(brt(range(start_s, start_s + HOUR, 10)))
    return Rig(str(tmp_path), replay=60)


def seconds(rig):
    return (rig.situation.history.latest(Brightness).time_s - NOON).tolist()


def test_it_plays_every_sample_once_and_pauses_at_the_end(rig):
    rig.run(10)
    assert seconds(rig)[-1] == 600
    rig.run(200)
    assert seconds(rig) == list(range(0, 2 * HOUR, 10))
    assert rig.situation.playback.paused
    assert rig.alarms == []


def test_pause_holds_the_time_and_speed_changes_it(rig):
    rig.ask(Replay(paused=True))
    rig.run(1000)
    assert seconds(rig) == [0]
    rig.ask(Replay(paused=False, speed=5))
    rig.run(10)
    assert seconds(rig)[-1] == 50


def test_seeking_brings_the_history_along_and_forgets_the_future(rig):
    for target_s in (5000, 100):
        rig.ask(Replay(seek_s=NOON + target_s))
        assert seconds(rig) == list(range(0, target_s + 1, 10))


def test_a_long_gap_is_cut_short(tmp_path):
    (tmp_path / "a.BRT").write_bytes(brt([NOON, NOON + 30 * DAY, NOON + 30 * DAY + 1]))
    rig = Rig(str(tmp_path), replay=60)
    rig.run(40)
    assert seconds(rig)[-1] == 30 * DAY + 1


def test_a_replay_cannot_be_commanded_or_run_backwards(rig):
    assert rig.ask(Move(30)).text == "cannot point: a replay can only be watched"
    assert not rig.ask(Replay(speed=-1)).ok


def test_an_empty_folder_says_that_there_is_nothing_to_replay(tmp_path):
    assert Rig(str(tmp_path), replay=1).situation.link_error == f"{tmp_path}: nothing here can be replayed"
