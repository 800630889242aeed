"""The `bci` command. Each command imports what it needs when it runs, so that `--help` is instant."""

import io
import itertools
import sys
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from bci_app.cli import check, choices, control, evaluate, files, live, ranking, replay, study, system, train
from bci_app.cli.option_groups import with_option_groups
from bci_app.cli.terminal import printable
from bci_app.core.errors import UserError, describe
from bci_app.core.version import __version__

_COMMANDS = {
    "Try it": (live.demo,),
    "Learn to use it": (check.check, live.run, train.train, replay.replay, files.report),
    "Communicate and control": (choices.ask, choices.spell, control.control, control.rest),
    "Analyse recordings": (files.info, evaluate.evaluate, ranking.compare, ranking.tune, study.study, files.export),
    "Set up this computer": (system.devices, system.doctor),
}


class _ByPurpose(TyperGroup):
    """Lists the commands under what the user wants to do, each with its whole summary."""

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        for purpose, commands in _COMMANDS.items():
            with formatter.section(purpose):
                formatter.write_dl([(command.__name__.ljust(8), command.__doc__) for command in commands])


app = typer.Typer(cls=_ByPurpose, add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False)

for _command in itertools.chain(*_COMMANDS.values()):
    app.command()(with_option_groups(_command))


@app.callback(invoke_without_command=True)
def _console(
    context: typer.Context, version: Annotated[bool, typer.Option("--version", help="Show the version.")] = False
) -> None:
    """A real-time motor-imagery brain-computer interface. With no command, opens the operator's console."""
    if version:
        print(f"bci {__version__}")
        raise typer.Exit
    if context.invoked_subcommand is None:
        live.console()


def _spread_files(arguments: list[str]) -> list[str]:
    """Write `--test A B` as `--test A --test B`, the only form that Typer knows; likewise --rehearse and --rest."""
    spread: list[str] = []
    for argument in arguments:
        follows_a_file = spread[-2:-1] in (["--test"], ["--rehearse"], ["--rest"]) and not argument.startswith("-")
        spread += [spread[-2], argument] if follows_a_file else [argument]
    return spread


def main(arguments: list[str] | None = None) -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    try:
        app(args=_spread_files(sys.argv[1:] if arguments is None else arguments), prog_name="bci")
    except (UserError, OSError) as error:
        print(f"Error: {printable(describe(error))}", file=sys.stderr)
        sys.exit(2)
