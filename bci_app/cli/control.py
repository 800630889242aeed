"""The command that turns imagery into commands with no cue, and the one that records rest for its forecast."""

import math
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from bci_app.cli import options as shared
from bci_app.cli.option_groups import SettingsOf
from bci_app.cli.options import OutputOptions
from bci_app.cli.sessions import Live
from bci_app.cli.terminal import Terminal
from bci_app.core.errors import UserError

if TYPE_CHECKING:
    from bci_app.activities.control.settings import Control


def control(
    model: shared.PersonsModel,
    given: Annotated[dict[str, Any], SettingsOf("control")],
    live: Live,
    outputs: OutputOptions,
    terminal: Terminal,
    recording: Annotated[Path | None, Option(metavar="FILE", help="List a file's commands, and send none.")] = None,
    seconds: shared.Seconds = None,
    game: Annotated[bool, Option("--game", help="Run a race of about two minutes.")] = False,
) -> None:
    """Give commands by imagery, whenever the person likes."""
    from bci_app.activities.control.settings import Control
    from bci_app.activities.race.settings import Race

    live.check_one_source(recording, outputs)
    if recording:
        return _list_commands(model, recording, Control.checked(**given), live, terminal)
    if not game and math.isinf(live.pace) and seconds is None:
        raise UserError("At --speed max the session would fill the disk. Give --seconds too.")
    settings = (Race if game else Control).checked(**given)
    return live.run_and_tell(settings, terminal, model, outputs=outputs, seconds=seconds)


def rest(given: Annotated[dict[str, Any], SettingsOf("rest")], live: Live, terminal: Terminal) -> None:
    """Record three minutes of rest, to foretell false commands."""
    from bci_app.activities.rest.settings import Rest
    from bci_app.session.plan import SessionPlan

    if not (live.subject or live.out):
        raise UserError("Rest is kept for one person. Add --subject NAME, or --out F.xdf.")
    result = live.run(SessionPlan(Rest.checked(**given) if given.get("seconds") else Rest()), terminal)
    values, lines = {**result.summary, "recording": result.recording}, [f"Saved the recording as {result.recording}"]
    if live.subject and not live.out:
        from bci_app.training.control_models import latest_verdict

        values |= latest_verdict(live.subject, simulated=live.profile().is_simulated, notify=terminal.note)
    terminal.result(values, *lines, *filter(None, [values.get("verdict")]))


def _list_commands(model_name: str, path: Path, settings: "Control", live: Live, terminal: Terminal) -> None:
    """Print the commands in a recording. A control session keeps its own false rate unless another is given."""
    from bci_app.activities.control.activity import FreeControl
    from bci_app.activities.race.settings import Race
    from bci_app.session.replay import player_for
    from bci_app.training.control_evaluation import events_for_commands
    from bci_app.training.selection import read_one

    model, _ = live.model_for(settings, model_name, terminal)
    source = live.open_recording(read_one(path, live.selection(), model=model), model, terminal)
    recording, false_rate = events_for_commands(source.recording, settings.false_rate)
    was_a_race = source.recording.header and source.recording.header.activity_name == Race.name
    settings = (Race if was_a_race else type(settings))(false_rate=false_rate)
    player = player_for(replace(source, recording=recording), settings, model)
    results = player.result()
    assert isinstance(player.activity, FreeControl)
    for note in player.activity.commander.held_back_notes():
        terminal.note(note)
    lines = [f"{command['time']:.2f} s  {command['class']}" for command in results["commands"]]
    terminal.result(results, *lines, *player.activity.result_lines(results))
