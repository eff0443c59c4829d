"""Time series, the spectrum and the last scan."""

import math

import numpy as np

from skydip.core.atmosphere.sun import separation_deg, sun_direction
from skydip.core.cleaning import folded, scan_azimuth, scan_period
from skydip.core.link.views import Chart, ChartQuery, Mark, Scan, Spectrum
from skydip.core.series import Brightness, Floats, Housekeeping, Pointed, Scans
from skydip.core.station.situation import Situation, direction_of
from skydip.core.station.views.bins import Bins, scaled

_GAP_IN_SAMPLES = 3
_LEAST_GAP_S = 10


def chart(situation: Situation, query: ChartQuery) -> Chart:
    """A bin shows its zenith samples or, if it has none, the others with a mark."""
    bins = Bins.ending(query.end_s or situation.view_end_s(), query.span_s, query.bins)
    values = {name: np.full(bins.count, np.nan) for name in query.columns}
    marks, reach = np.zeros(bins.count, np.uint8), 1
    for whole in situation.history.segments(Pointed):
        series = whole.between(bins.start_s, bins.end_s)
        columns = {name: column for name, column in series.columns().items() if name in values}
        if not series or not columns:
            continue
        time_s, upright = series.time_s, series.at_zenith | np.isnan(series.elevation_deg)
        slanted = (bins.totals(time_s, upright) == 0) & (bins.totals(time_s, ~upright) > 0)
        for name, column in columns.items():
            means = np.where(
                slanted, bins.means(time_s, column), bins.means(time_s[upright], column[upright])
            )
            values[name] = np.where(np.isnan(means), values[name], means)
        marks[bins.totals(time_s, series.rain) > 0] |= Mark.RAIN.value
        marks[slanted] |= Mark.OFF_ZENITH.value
        if isinstance(series, Brightness):
            marks[_sunlit(situation, series, bins)] |= Mark.SUN.value
        cadence_s = float(np.median(np.diff(time_s))) if len(series) > 1 else 0
        reach = max(reach, math.ceil(min(max(_GAP_IN_SAMPLES * cadence_s, _LEAST_GAP_S), 300) / bins.step_s))
    lines = tuple(scaled(line) for line in values.values())
    return Chart(
        tuple(values), bins.start_s, bins.step_s, int(situation.view_end_s()), reach, marks.tobytes(), lines
    )


def _sunlit(situation: Situation, series: Brightness, bins: Bins) -> list[int]:
    """The bins whose last sample was within the sun's keep-out."""
    position, keep_out = situation.position(), situation.profile.positioner.sun_keep_out_deg
    if position is None:
        return []
    ends = np.searchsorted(
        series.time_s, bins.start_s + bins.step_s * np.arange(bins.count + 1), side="right"
    )
    sunlit = []
    for place in np.flatnonzero(np.diff(ends)).tolist():
        last = ends[place + 1] - 1
        sun, direction = sun_direction(series.time_s[last], position), direction_of(series, last)
        if direction is not None and sun.elevation_deg > -1 and separation_deg(direction, sun) < keep_out:
            sunlit.append(place)
    return sunlit


def spectrum(situation: Situation) -> Spectrum:
    series = situation.history.latest(Brightness)
    if series is None:
        return Spectrum(None, None, False, ())
    return Spectrum(
        int(series.time_s[-1]), direction_of(series, -1), bool(series.rain[-1]), scaled(series.tb_k[-1])
    )


def scan(situation: Situation) -> Scan:
    history = situation.history
    series = history.latest(Scans)
    if series is None:
        return Scan()
    time_s, mode, azimuth = float(series.time_s[-1]), int(series.mode[-1]), float(series.azimuth_deg[-1])
    about = [Scans.MODES[mode]]
    if math.isnan(azimuth) and (brightness := history.latest(Brightness)):
        azimuth = scan_azimuth(time_s, mode, brightness.between(time_s - 600, time_s + 600))
    about.append("az unknown" if math.isnan(azimuth) else f"az {round(azimuth) % 360}")
    housekeeping = history.latest(Housekeeping)
    if housekeeping and (period := scan_period(time_s, housekeeping.between(time_s - 900, time_s + 900))):
        about.append(f"took {period[1] - period[0]:.0f} s")
    about += ["RAIN"] if series.rain[-1] else []
    angles: Floats = folded(np.array(series.angles_deg), np.zeros(len(series.angles_deg)))[0]
    rows = tuple(scaled(row) for row in series.tb_k[-1])
    return Scan(int(time_s), ", ".join(about), series.channels, tuple(angles.round(2).tolist()), rows)
