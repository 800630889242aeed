"""The command that plays a recording through the loop again."""

import math
from typing import Annotated

from typer import Option

from bci_app.cli import options as shared
from bci_app.cli.options import Reading, Screen, parse_speed
from bci_app.cli.sessions import driver
from bci_app.cli.terminal import Terminal, score_lines
from bci_app.core.files import check_writable


def replay(
    file: shared.File,
    reading: Reading,
    screen: Screen,
    terminal: Terminal,
    model: Annotated[
        str | None,
        Option(
            metavar="M.json",
            help="A model file, or the word coadaptive. Without it, the recording's own model, or else coadaptive. A "
            "session without cues takes no other. An outside decoder's outputs are read from the recording, "
            "unless --trust-code runs it anew.",
        ),
    ] = None,
    learn: shared.Learn = False,
    speed: shared.Speed = None,
    trace: shared.Trace = None,
    force: shared.Force = False,
    trust_code: shared.TrustCode = False,
) -> None:
    """Play a recording through the loop, with its own cues."""
    from bci_app.decoders.learning import named_model
    from bci_app.recordings.triggers import triggers_in
    from bci_app.session.interrupts import stopping_on_signals
    from bci_app.session.replay import own_code, replay_cued
    from bci_app.session.replay import replay as replay_any
    from bci_app.training.selection import read_one

    pace = parse_speed(speed, default=math.inf if screen.headless else 1.0)
    if trace:
        check_writable(trace, overwrite=force)
    loaded = named_model(model, learn=learn, trust_code=trust_code, notify=terminal.note) if model else None
    recording = read_one(file, selection := reading.selection(), model=loaded)
    if trust_code and not loaded:
        loaded = own_code(recording, terminal.note)
    decoded = (replay_cued if trace else replay_any)(recording, loaded, selection, terminal.note)
    player, traces = decoded.player, decoded.traces
    if not (traces and screen.headless and math.isinf(pace)):  # Cued trials are already scored.
        player.speed, drive = pace, driver(screen, terminal, headless=screen.headless)
        with stopping_on_signals(player.stop):
            drive(player)
    if not traces:
        result = player.result() | ({"triggers": triggers_in(recording)} if player.activity.settings.has_cues else {})
        lines = [score_lines(result)] if "reward_share" in result else player.activity.result_lines(result)
        return terminal.result(result, *lines)
    if trace:
        traces.save(trace)
    score, triggers = traces.score(), triggers_in(recording)
    if triggers or not model:  # With another model, the keys are otherwise those of `bci evaluate`.
        score["triggers"] = triggers
    return terminal.result(score, score_lines(score))
