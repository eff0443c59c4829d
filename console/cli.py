"""The `skydip` command: finds the sub-command, and turns every error into one line."""

import importlib
import os
import pkgutil
import sys

import click

from skydip.console import commands
from skydip.core.errors import SkydipError, cause
from skydip.core.text import plain


class LazyGroup(click.Group):
    """Imports only the module of the command that runs."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted(module.name for module in pkgutil.iter_modules(commands.__path__))

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.list_commands(ctx):
            return None
        command: click.Command = importlib.import_module(f"{commands.__name__}.{cmd_name}").command
        return command


@click.group(cls=LazyGroup, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="skydip", message="skydip %(version)s")
def skydip() -> None:
    """A terminal console for ground-based microwave radiometers."""


def complain(message: str) -> None:
    """One line on standard error."""
    click.echo(f"skydip: {plain(message)}", err=True)


def main() -> None:
    # Our matrices are tiny, and a pool of threads for them slows every start, a private station's included.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        code = skydip.main(prog_name="skydip", standalone_mode=False)
        sys.stdout.flush()
    except click.exceptions.NoArgsIsHelpError as error:
        click.echo(error.format_message())
        code = 0
    except click.ClickException as error:
        complain(error.format_message())
        code = error.exit_code
    except click.Abort:
        code = 130
    except SkydipError as error:
        complain(str(error))
        code = 1
    except BrokenPipeError:
        # The reader has gone, as `head` does. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        code = 0
    except OSError as error:
        complain(f"{error.filename}: {cause(error)}" if error.filename else cause(error))
        code = 1
    sys.exit(code or 0)
