"""The status bits in time: a band for each, and their episodes in words."""

from collections.abc import Iterator

import numpy as np

from skydip.core import flags
from skydip.core.cleaning import HOUSEKEEPING_REACH_S
from skydip.core.link.views import Band, Episode, Timeline, TimelineQuery
from skydip.core.profile.schema import Profile
from skydip.core.series import Flags, Housekeeping
from skydip.core.station.situation import Situation
from skydip.core.station.views.bins import Bins
from skydip.core.station.views.housekeeping import ACTIVITIES, fitted_receivers


def timeline(situation: Situation, query: TimelineQuery) -> Timeline:
    bins = Bins.ending(situation.view_end_s(), query.span_s, query.columns)
    bands, episodes = [], []
    if series := situation.history.latest(Housekeeping):
        series = series.between(bins.start_s, bins.end_s)
        series = series[series.status >= 0]
    if series:
        time_s = series.time_s
        current = situation.now() - time_s[-1] <= 4 * HOUSEKEEPING_REACH_S
        for label, on, fault in _statuses(series, situation.profile):
            if fault and not on.any():
                continue
            share = bins.means(time_s, on)
            columns = np.select([share == 1, share > 0, share == 0], [3, 2, 1]).astype(np.uint8)
            bands.append(Band(label, columns.tobytes(), fault))
            edges = np.flatnonzero(np.diff(on, prepend=False, append=False)).reshape(-1, 2)
            for first, after in edges[-query.rows :]:
                ended = None if after == len(on) and current else int(time_s[after - 1])
                episodes.append(Episode(label, int(time_s[first]), ended))
    episodes.sort(key=lambda episode: (episode.end_s is None, episode.start_s), reverse=True)
    return Timeline(int(bins.start_s), int(bins.end_s), tuple(bands), tuple(episodes[: query.rows]))


def _statuses(series: Housekeeping, profile: Profile) -> Iterator[tuple[str, Flags, bool]]:
    """Each with when it held, and whether it is a fault."""
    status = series.status
    usual = {
        **ACTIVITIES,
        "noise diode on": flags.NOISE_DIODE_ON,
        "rain": flags.RAIN,
        "blower high": flags.BLOWER_HIGH,
    }
    for label, bits in usual.items():
        yield label, bits.read(status) == 1, False
    yield "power failure", flags.POWER_FAILURE.read(status) == 1, True
    yield "ambient mismatch", flags.AMBIENT_SENSORS_DIFFER.read(status) == 1, True
    yield "own alarm flag", series.alarm, True
    specs = {receiver.number: receiver.channels for receiver in profile.receiver}
    for number in fitted_receivers(series, profile):
        stability = flags.stability(number).read(status)
        yield f"rec. {number} settling", stability == flags.Stability.SETTLING, True
        yield f"rec. {number} unstable", stability == flags.Stability.INSUFFICIENT, True
        yield f"diode {number} failed", flags.noise_diode_ok(number).read(status) == 0, True
        for index, spec in enumerate(specs.get(number, ())[: flags.CHANNELS_PER_RECEIVER]):
            yield f"{spec.channel.label} GHz failed", flags.channel_ok(number, index).read(status) == 0, True
