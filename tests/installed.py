"""The main jobs, run by a `skydip` from a wheel: `python -m tests.installed SKYDIP SAMPLES FOLDER`."""

import subprocess
import sys

from tests.terminal import Terminal

if __name__ == "__main__":
    skydip, samples, folder = sys.argv[1:]
    away = {"cwd": folder, "env": {"SKYDIP_HOME": folder}}
    with Terminal([skydip, "watch", f"{samples}/payerne-2019-08-03", "--replay", 60], **away) as terminal:
        terminal.wait_for(lambda text: text.startswith(" HATPRO") and "58.00" in text)
        terminal.send("3")
        terminal.wait_for("┤")
        terminal.send("q")
        assert terminal.wait() == 0
    with Terminal([skydip, "demo"], **away) as terminal:
        terminal.wait_for(lambda text: "SIMULATED" in text and "58.00" in text, 120)
    pointed = subprocess.check_output([skydip, "point", "sim:hatpro", "--el", "84"], text=True, **away)
    assert "Arrived at el 84.0" in pointed
    assert "boundary-layer scan" in subprocess.check_output(
        [skydip, "mdf", "plan", "boundary-layer"], text=True, **away
    )
    print("The installed wheel replays real data, runs the demo, points, and has its examples.")
