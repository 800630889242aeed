"""The `bci` command. Each command imports what it needs when it runs, so that `--help` is instant."""

import io
import itertools
import sys
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from bci_app.activities import catalogue
from bci_app.cli import (
    check,
    choices,
    control,
    evaluate,
    files,
    live,
    person,
    ranking,
    replay,
    study,
    system,
    talk,
    train,
)
from bci_app.cli.activities import command_for
from bci_app.cli.option_groups import with_option_groups
from bci_app.cli.terminal import printable
from bci_app.core.errors import UserError, describe
from bci_app.core.version import __version__

_COMMANDS = {
    "Try it": (live.demo, system.console),
    "Learn to use it": (check.check, live.run, train.train, replay.replay, files.report),
    "Communicate and control": (talk.talk, choices.ask, choices.spell, control.control, control.rest),
    "Analyse recordings": (files.info, evaluate.evaluate, ranking.compare, ranking.tune, study.study, files.export),
    "Set up this computer": (person.person, system.devices, system.doctor, system.shortcut),
}
_WRITTEN = {command.__name__: command for command in itertools.chain(*_COMMANDS.values())}
_RUN_BY_OTHER_COMMANDS = ("cued", "outside-cues", "neurofeedback", "race")


def _summaries() -> dict[str, dict[str, str]]:
    """Return each command's summary, by purpose and name. An activity with no command of its own is given one."""
    further = [name for name in catalogue.NAMES if name not in (*_WRITTEN, *_RUN_BY_OTHER_COMMANDS)]
    return {
        **{
            purpose: {command.__name__: command.__doc__ or "" for command in commands}
            for purpose, commands in _COMMANDS.items()
        },
        **({"Further activities": {name: catalogue.summary(name) for name in further}} if further else {}),
    }


class _ByPurpose(TyperGroup):
    """Lists the commands under what the user wants to do, each with its whole summary."""

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        for purpose, summaries in _summaries().items():
            with formatter.section(purpose):
                formatter.write_dl([(name.ljust(8), summary) for name, summary in summaries.items()])


def _application(arguments: list[str]) -> typer.Typer:
    """Return the program. Only the command that is named gets its options, since an activity's take long to load."""
    app = typer.Typer(cls=_ByPurpose, add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False)
    app.callback(invoke_without_command=True)(_console)
    for summaries in _summaries().values():
        for name, summary in summaries.items():
            command = (_WRITTEN.get(name) or command_for(name)) if name in arguments[:2] else lambda: None
            app.command(name, help=summary)(with_option_groups(command))
    return app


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
    arguments = sys.argv[1:] if arguments is None else arguments
    try:
        _application(arguments)(args=_spread_files(arguments), prog_name="bci")
    except (UserError, OSError) as error:
        print(f"Error: {printable(describe(error))}", file=sys.stderr)
        sys.exit(2)
