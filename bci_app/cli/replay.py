"""The command that plays a recording through the loop again."""

import math
from typing import TYPE_CHECKING, Annotated

from typer import Option

from bci_app.cli import options as shared
from bci_app.cli.choices import choice_lines
from bci_app.cli.control import control_lines
from bci_app.cli.options import Reading, Screen, parse_speed
from bci_app.cli.sessions import driver
from bci_app.cli.terminal import Terminal, score_lines
from bci_app.core.files import check_writable

if TYPE_CHECKING:
    from bci_app.session.screen_contract import Show


def replay(
    file: shared.File,
    reading: Reading,
    screen: Screen,
    terminal: Terminal,
    model: Annotated[str | None, Option(metavar="M.json", help="A model file, or the word coadaptive.")] = None,
    learn: shared.Learn = False,
    speed: shared.Speed = None,
    trace: shared.Trace = None,
    force: shared.Force = False,
) -> None:
    """Play a recording through the loop, with its own cues."""
    from bci_app.decoders.learning import named_model
    from bci_app.session.replay import replay as decode_again
    from bci_app.session.uncued_replay import is_uncued, uncued_player
    from bci_app.training.selection import read_one

    pace = parse_speed(speed, default=math.inf if screen.headless else 1.0)
    if trace:
        check_writable(trace, overwrite=force)
    loaded, selection = named_model(model, learn=learn) if model else None, reading.selection()
    recording = read_one(file, selection, model=loaded)
    if is_uncued(recording) and not (model or trace):
        player = uncued_player(recording, pace, terminal.note)
        _play(player, screen, terminal)
        results = player.results()
        return terminal.result(results, *(control_lines if "commands" in results else choice_lines)(results))
    decoded = decode_again(recording, loaded, selection, terminal.note)
    traces = decoded.traces
    _play(decoded.player(pace), screen, terminal)
    if trace:
        traces.save(trace)
    score = traces.score()
    return terminal.result(score, score_lines(score))


def _play(player: "Show", screen: Screen, terminal: Terminal) -> None:
    from bci_app.session.interrupts import stopping_on_signals

    drive = driver(screen, terminal, headless=screen.headless)
    with stopping_on_signals(player.stop):
        drive(player)
