"""The command that turns imagery into commands, with no cue."""

import math
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from bci_app.cli import options as shared
from bci_app.cli.options import OutputOptions, split_list
from bci_app.cli.sessions import Live
from bci_app.cli.terminal import Terminal
from bci_app.core.errors import UserError


def control(
    model: Annotated[Path, Argument(metavar="M.json", help="A model from `bci train --self-paced`.")],
    live: Live,
    outputs: OutputOptions,
    terminal: Terminal,
    recording: Annotated[Path | None, Option(metavar="FILE", help="List a file's commands, and send none.")] = None,
    false_rate: shared.FalseRate = None,
    seconds: Annotated[float | None, Option(min=0, metavar="S", help="Stop after so long.")] = None,
) -> None:
    """Give commands by imagery, whenever the person likes, until stopped."""
    from bci_app.decisions.commander import checked_for_control
    from bci_app.decoders.model import Model

    if bool(recording) == bool(live.source.device):
        raise UserError("Give either --device D or --recording FILE.")
    loaded = Model.load(model)
    checked_for_control(loaded, false_rate)
    if recording:
        from bci_app.formats.options import ReadOptions
        from bci_app.training.control_evaluation import commanded_through
        from bci_app.training.opening import open_inputs
        from bci_app.training.selection import Selection, read_one

        if outputs.asked():
            raise UserError("--recording runs at full speed, and sends nothing. Leave the outputs out.")
        selection = Selection(split_list(live.channels), ReadOptions(rate=live.rate, names=live.source.channel_names()))
        read = read_one(recording, selection, model=loaded)
        (file,) = open_inputs([read], selection, model=loaded, needs_trials=False, notify=terminal.note)
        commander = commanded_through(loaded, file, false_rate)
        for note in commander.held_back_notes():
            terminal.note(note)
        lines = [f"{time:.2f} s  {name}" for time, name in commander.commands]
        return terminal.result(commander.results(), *lines, _count(commander.results()))
    from bci_app.session.plan import control_plan

    if math.isinf(live.pace) and seconds is None:
        raise UserError("At --speed max the session would fill the disk. Give --seconds too.")
    plan = control_plan(
        loaded,
        outputs=outputs.asked(),
        false_rate=false_rate,
        seconds=math.inf if seconds is None else seconds,
    )
    result = live.run(plan, terminal)
    lines = [_count(result.summary), f"Saved the recording as {result.recording}"]
    return terminal.result({**result.summary, "recording": result.recording}, *lines)


def _count(results: dict[str, Any]) -> str:
    withheld = len(results["withheld_commands"])
    return f"Commands: {len(results['commands'])}" + (f"; {withheld} more were withheld" if withheld else "")
