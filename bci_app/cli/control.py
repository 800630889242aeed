"""The command that turns imagery into commands with no cue, and the one that records rest for its forecast."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from bci_app.cli import options as shared
from bci_app.cli.options import OutputOptions, split_list
from bci_app.cli.sessions import Live
from bci_app.cli.terminal import Terminal
from bci_app.core.errors import UserError

if TYPE_CHECKING:
    from bci_app.decoders.model import Model


def control(
    model: shared.PersonsModel,
    live: Live,
    outputs: OutputOptions,
    terminal: Terminal,
    recording: Annotated[Path | None, Option(metavar="FILE", help="List a file's commands, and send none.")] = None,
    false_rate: shared.FalseRate = None,
    seconds: shared.Seconds = None,
    game: Annotated[bool, Option("--game", help="Run a race of about two minutes.")] = False,
) -> None:
    """Give commands by imagery, whenever the person likes."""
    from bci_app.decisions.commander import checked_false_rate
    from bci_app.decoders.model import Model
    from bci_app.session.plan import control_plan
    from bci_app.training.for_control import control_model
    from bci_app.training.forecast import forecast_note

    live.check_one_source(recording, outputs)
    if not (recording or game) and math.isinf(live.pace) and seconds is None:
        raise UserError("At --speed max the session would fill the disk. Give --seconds too.")
    path = live.model_file(model)
    loaded = control_model(
        Model.load(path), path, live.subject, channels=split_list(live.channels), notify=terminal.note
    )
    checked_false_rate(loaded, false_rate)
    if recording:
        return _list_commands(loaded, recording, live, false_rate, terminal)
    terminal.note(forecast_note(loaded, live.subject, false_rate, terminal.note))
    seconds = math.inf if seconds is None else seconds
    plan = control_plan(
        loaded, game=game, outputs=outputs.asked(), false_rate=false_rate, seconds=seconds, model_file=path
    )
    result = live.run(plan, terminal)
    lines = [*control_lines(result.summary), f"Saved the recording as {result.recording}"]
    return terminal.result({**result.summary, "recording": result.recording}, *lines)


def rest(live: Live, terminal: Terminal, seconds: shared.Seconds = None) -> None:
    """Record three minutes of rest, to foretell false commands."""
    from bci_app.session.plan import REST_SECONDS, rest_plan

    if not (live.subject or live.out):
        raise UserError("Rest is kept for one person. Add --subject NAME, or --out F.xdf.")
    result = live.run(rest_plan(seconds or REST_SECONDS), terminal)
    values, lines = {**result.summary, "recording": result.recording}, [f"Saved the recording as {result.recording}"]
    if live.subject and not live.out:
        from bci_app.training.for_control import latest_verdict

        values |= latest_verdict(live.subject, simulated=live.profile().is_simulated, notify=terminal.note)
    terminal.result(values, *lines, *filter(None, [values.get("verdict")]))


def _list_commands(model: "Model", path: Path, live: Live, false_rate: float | None, terminal: Terminal) -> None:
    from bci_app.session.uncued_replay import control_results
    from bci_app.training.control_evaluation import commanded_through

    source = live.open_recording(path, model, terminal)
    commander = commanded_through(model, source, false_rate)
    for note in commander.held_back_notes():
        terminal.note(note)
    results = control_results(source.recording, commander)
    terminal.result(results, *(f"{time:.2f} s  {name}" for time, name in commander.commands), *control_lines(results))


def control_lines(results: dict[str, Any]) -> list[str]:
    from bci_app.protocol.race import race_text

    withheld = len(results["withheld_commands"])
    count = f"Commands: {len(results['commands'])}" + (f"; {withheld} more were withheld" if withheld else "")
    return [count, race_text(results["race"])] if "race" in results else [count]
