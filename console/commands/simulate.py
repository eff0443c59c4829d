import contextlib
import signal
import threading

import click

from skydip.console import options
from skydip.console.cli import complain


@click.command("simulate")
@click.option(
    "--listen",
    metavar="HOST:PORT",
    default="127.0.0.1:7000",
    show_default=True,
    help="Port 0 takes a free one.",
)
@click.option(
    "--profile", metavar="NAME|FILE", default="hatpro", show_default=True, help="The model to simulate."
)
@click.option("--password", help="What clients must give. Default: any will do.")
@click.option("--speed", type=options.Number(0.1, 10_000), default=1.0, help="Simulated seconds per second.")
@options.faults
@click.option("--seed", type=click.IntRange(0, 10**9), default=0, help="Chooses the weather and the noise.")
@click.option("--start", metavar="TIME", help="The simulated UTC time to start at. Default: now.")
@click.option("--standby", is_flag=True, help="Start in standby, not measuring.")
@click.option("--hang-up", is_flag=True, help="Close the connection after each reply.")
@click.option(
    "--success-251", is_flag=True, help="Answer 251 and 252 for success and failure, not 250 and 251."
)
@click.option("--lengths-count-themselves", is_flag=True, help="Include a length's own four bytes in it.")
def command(
    listen: str,
    profile: str,
    password: str | None,
    speed: float,
    faults: tuple[str, ...],
    seed: int,
    start: str | None,
    standby: bool,
    hang_up: bool,
    success_251: bool,
    lengths_count_themselves: bool,
) -> None:
    """Serve a simulated instrument as an RPG Data Server."""
    from skydip.core.clock import ManualClock, SystemClock
    from skydip.core.profile.loading import load_profile
    from skydip.drivers.rpg.protocol.requests import GetStatus
    from skydip.drivers.rpg.server import DataServer
    from skydip.drivers.simulator.host import Host
    from skydip.drivers.simulator.scenario import Scenario, parse_faults, start_time

    clock, model, delays_s = SystemClock(), load_profile(profile), parse_faults(faults)
    # The first sample loads the forward model, which takes longer than a client will wait.
    start_s = start_time(start, clock.now())
    Host(model, Scenario(start_s), ManualClock(start_s)).answer(GetStatus())
    scenario = Scenario(start_time(start, clock.now()), seed, speed, standby=standby, delays_s=delays_s)
    host = Host(model, scenario, clock, success=250 + success_251)
    server = DataServer(
        listen, host.answer, password, hang_up=hang_up, lengths_count_themselves=lengths_count_themselves
    )
    ended = threading.Event()
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: ended.set())
    with contextlib.closing(server):
        complain(f"a SIMULATED {model.name} listens at rpg://{server.address}")
        while not ended.wait(1):
            pass
