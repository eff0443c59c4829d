"""Every alarm: its level, its words, and how long a condition must last to raise and to clear it.

In `text`, {0} is the receiver, channel or sensor, and {limits} the profile's limits.
"""

from dataclasses import dataclass

from skydip.core.clock import HOUR, MINUTE
from skydip.core.terms import Level

WARNING, CRITICAL = Level.WARNING, Level.CRITICAL


@dataclass(frozen=True)
class Rule:
    key: str
    level: Level
    text: str
    advice: str
    hold_s: float = 30
    clear_s: float = 60


STABILITY = Rule(
    "stability",
    WARNING,
    "Receiver {0} drifts over {limits.stability_k:g} K.",
    "Normal for 30 min after power-up; else check the heater.",
    clear_s=2 * MINUTE,
)
RECEIVER_TEMPERATURE = Rule(
    "receiver-temperature",
    WARNING,
    "Receiver {0} is outside {limits.receiver_k[0]:g} to {limits.receiver_k[1]:g} K.",
    "Normal just after power-up; else check the heater and the fans.",
)
AMBIENT_SENSORS = Rule(
    "ambient-sensors",
    WARNING,
    "The ambient target's sensors differ by over {limits.ambient_difference_k:g} K.",
    "Check the target's fan and both sensors before trusting a calibration.",
    clear_s=2 * MINUTE,
)
CHANNEL = Rule(
    "channel",
    CRITICAL,
    "Channel {0} has failed.",
    "Leave it out of retrievals, and have the receiver checked.",
    10,
)
NOISE_DIODE = Rule(
    "noise-diode",
    CRITICAL,
    "The noise diode of receiver {0} has failed.",
    "Its calibration now drifts: have the diode repaired.",
    10,
)
POWER = Rule(
    "power",
    WARNING,
    "The power has failed recently.",
    "Allow 30 min of warm-up, then look for a jump in the calibration.",
    0,
    0,
)
DISK_LOW = Rule(
    "disk-low",
    WARNING,
    "The instrument's disk has under {limits.disk_warning_mb:g} MB free.",
    "Fetch and delete its backup files.",
    0,
)
DISK_FULL = Rule(
    "disk-full",
    CRITICAL,
    "The instrument's disk has under {limits.disk_critical_mb:g} MB free.",
    "Delete its backup files now.",
    0,
)
OWN_ALARM = Rule(
    "own-alarm", WARNING, "The instrument has set its own alarm flag.", "Look for the cause in Housekeeping."
)
INTERFERENCE = Rule(
    "interference",
    WARNING,
    "The instrument reports interference, or a failed channel, in its retrievals.",
    "Run the doctor to find the channel.",
)
GPS_LOST = Rule(
    "gps-lost",
    WARNING,
    "The GPS has lost its fix.",
    "Check its antenna, or the clock will drift.",
    2 * MINUTE,
)
GPS_ELSEWHERE = Rule(
    "gps-elsewhere",
    WARNING,
    "The GPS position is not the profile's site.",
    "Correct the site, unless the instrument is on the move.",
)
TB_RANGE = Rule(
    "tb-range",
    WARNING,
    "Channel {0} is outside {limits.tb_k[0]:g} to {limits.tb_k[1]:g} K.",
    "Look for interference, then recalibrate.",
)
CHANNEL_STUCK = Rule(
    "channel-stuck",
    CRITICAL,
    "Channel {0} is stuck.",
    "Restart the instrument, or have it checked.",
    2 * MINUTE,
)
SENSOR_DEAD = Rule(
    "sensor-dead", WARNING, "The {0} sensor gives no reading.", "Check its cable and power.", MINUTE
)
SENSOR_STUCK = Rule(
    "sensor-stuck",
    WARNING,
    "The {0} sensor is stuck.",
    "Check its cable, and compare it with another.",
    HOUR / 2,
    0,
)
# Real weather sensors rest on one value for over half an hour.
WEATHER_STUCK = Rule(SENSOR_STUCK.key, WARNING, SENSOR_STUCK.text, SENSOR_STUCK.advice, 4 * HOUR, 0)
WEATHER_RANGE = Rule(
    "sensor-range",
    WARNING,
    "The {0} reading is impossible here.",
    "Check the sensor, and the site's altitude.",
)
RAIN_SENSOR = Rule(
    "rain-sensor",
    WARNING,
    "The rain sensor has read over {limits.rain_rate_mm_h:g} mm/h for hours.",
    "Clean or replace it.",
    2 * HOUR,
)

# The station sets these itself: they depend on the time or on the link, not on samples.
STALE = Rule(
    "stale", CRITICAL, "No new data for over {0}.", "Check that the instrument and its host are running."
)
UNREADABLE = Rule("unreadable", WARNING, "Nothing could be read: {0}.", "The Log lists every such file.")
AHEAD = Rule(
    "clock-ahead",
    WARNING,
    "The data are stamped in the future.",
    "Check the clocks, and the files' time zone.",
)
CLOCK = Rule(
    "clock",
    WARNING,
    "The instrument's clock is {0} this computer's.",
    "Check its GPS and time zone, and that its host has not frozen.",
)
IDLE = Rule("idle", WARNING, "The instrument has been left {0}.", "Start or continue its measurement.")
LINK = Rule(
    "link", CRITICAL, "The link to the instrument is down.", "Check its power, its host and the network."
)
AXES = {
    axis: Rule(
        f"axis:{axis}",
        CRITICAL,
        f"The {axis} axis is stuck.",
        "Look for ice or an obstacle, then move it again.",
    )
    for axis in ("elevation", "azimuth")
}
FOREIGN_MOVE = Rule(
    "foreign-move",
    WARNING,
    "The instrument does not point where it was told to.",
    "Find out who else commands it.",
)
UNSAFE_MAINTENANCE = Rule(
    "maintenance",
    CRITICAL,
    "The host moves the axes in spite of the maintenance lock.",
    "End its measurement before anyone goes near.",
)
MEASUREMENT = Rule(
    "measurement", CRITICAL, "The measurement had to halt: {0}.", "Mend that, then continue it in Measure."
)
RECORDING = Rule(
    "recording", CRITICAL, "Recording has stopped: {0}.", "Make room or mend the disk: it then resumes."
)
JOURNAL = Rule("journal", WARNING, "The journal is not being saved: {0}.", "Make room or mend the disk.")
DELIVERY = Rule("delivery", WARNING, "Warnings are not getting out: {0}.", "They are kept, and tried again.")
