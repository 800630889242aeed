"""The `bci` command. Each command imports what it needs when it runs, so that `--help` is instant."""

import io
import sys
from typing import Annotated

import typer

from bci_app.cli import check, choices, control, evaluate, files, live, ranking, replay, system, train
from bci_app.cli.option_groups import with_option_groups
from bci_app.cli.terminal import printable
from bci_app.core.errors import UserError, describe
from bci_app.core.version import __version__

app = typer.Typer(add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False)

for _command in (
    *(live.demo, check.check, live.run, train.train, evaluate.evaluate, replay.replay, control.control),
    *(choices.ask, choices.spell),
    *(files.info, files.report, files.export, ranking.tune, ranking.compare, system.devices, system.doctor),
):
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
    """`--test A B` means `--test A --test B`, which is the only form that Typer knows. So does `--rehearse A B`."""
    spread: list[str] = []
    for argument in arguments:
        follows_a_file = spread[-2:-1] in (["--test"], ["--rehearse"]) and not argument.startswith("-")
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
