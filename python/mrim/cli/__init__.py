"""The `mrim` command. Results go to standard output; progress, notes and errors go to standard error."""

import io
import os
import sys
import warnings
from contextlib import suppress

import click

import mrim
from mrim.cli import campaign, graphs, learning, output, plans, studies


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(mrim.__version__, prog_name="mrim")
def cli() -> None:
    """Plan multi-round influence campaigns, prove how good they are, and compare strategies."""


for command in (*plans.COMMANDS, *graphs.COMMANDS, *learning.COMMANDS, campaign.campaign, *studies.COMMANDS):
    cli.add_command(command)


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # A terminal may lack a label's letters.
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: output.note(f"warning: {message}")
        try:
            cli(prog_name="mrim")
        except (mrim.MrimError, MemoryError) as error:
            output.note(f"error: {str(error) or 'out of memory'}")
            sys.exit(1)
        except OSError as error:  # mrim's own files raise MrimError, so this is nearly always standard output.
            with suppress(OSError):
                output.note(f"error: {error.filename or 'cannot write the output'}: {error.strerror or error}")
            _drop_unwritten_output()
            sys.exit(1)


def _drop_unwritten_output() -> None:
    """Python would try again on leaving, and print a traceback."""
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
