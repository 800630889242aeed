"""How well commands match what the person was asked to do."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

from bci_app.core.classes import REST
from bci_app.core.measures import CONFIDENCE
from bci_app.decisions.commands import Command
from bci_app.decoders.cap.self_paced import DEFAULT_FALSE_RATE

GRACE_SECONDS = 0.5
"""A period counts from so long after its start to so long after its end."""
READY_HIT_RATE, READY_WRONG_SHARE = 0.5, 0.25
"""Control is worth trying once half the tries work, with at most one wrong command to four right ones."""
READY_FALSE_RATE = DEFAULT_FALSE_RATE
"""And once false commands come no oftener, a minute, than the default setting promises."""
NO_REST = (
    "False commands at rest have not been measured, and can be hundreds an hour. To measure them, record three minutes "
    "with `bci rest`, or with Record rest in the console."
)


class Period(NamedTuple):
    """In seconds."""

    start: float
    end: float
    name: str
    counts: bool = True
    """False for a trial that is left out as rejected or spoilt."""


class Run(NamedTuple):
    """One recording's commands, and what the person was asked to do."""

    commands: Sequence[Command]
    periods: Sequence[Period]
    seconds: float


def score_commands(runs: Sequence[Run]) -> dict[str, Any]:
    """Return the score of free control. Imagery is judged by its first command, and any command outside it is false.

    Each command is counted once: as a hit, as the wrong class, as false, or as a further one within imagery.
    """
    tries: list[tuple[Period, list[Command]]] = []
    rests: list[list[Command]] = []
    false, idle_seconds = 0, 0.0
    for commands, periods, seconds in runs:
        imagery = [period for period in periods if period.name != REST]
        tries += [(period, _within(period, commands)) for period in imagery if period.counts]
        rests += [_within(period, commands) for period in periods if period.name == REST and period.counts]
        false += len(set(commands).difference(*(_within(period, commands) for period in imagery)))
        idle_seconds += seconds - sum(period.end - period.start for period in imagery)
    answered = [(period, commands[0]) for period, commands in tries if commands]
    hits = sum(command.name == period.name for period, command in answered)
    given = sum(len(run.commands) for run in runs)
    return {
        "trials": len(tries),
        "rests": len(rests),
        "commands_given": given,
        "hits": hits,
        "chance_hits": _chance_hits(runs, [period for period, _ in tries]),
        "wrong_class": len(answered) - hits,
        "misses": len(tries) - len(answered),
        "hit_rate": hits / max(len(tries), 1),
        "false_commands": false,
        "further_commands": given - false - len(answered),
        "rests_with_command": sum(map(bool, rests)),
        "false_per_minute": 60 * false / idle_seconds if idle_seconds >= 1 else None,
        "median_delay": float(np.median([c.time - period.start for period, c in answered])) if answered else None,
    }


def _within(period: Period, commands: Sequence[Command]) -> list[Command]:
    return [command for command in commands if period.start <= command.time - GRACE_SECONDS < period.end]


def _chance_hits(runs: Sequence[Run], tries: Sequence[Period]) -> int:
    """Return the hits that the same commands, given at random times, exceed at most one time in twenty.

    A try of T seconds then holds a command with a probability of at most min(1, λT), for λ commands a second, and that
    command is of the try's class as often as any command is.
    """
    names = [command.name for run in runs for command in run.commands]
    if not names or not tries:
        return 0
    per_second = len(names) / sum(run.seconds for run in runs)
    chances = [min(1, per_second * (end - start)) * names.count(name) / len(names) for start, end, name, _ in tries]
    return int(stats.binom.ppf(CONFIDENCE, len(tries), np.mean(chances)))


def readiness(score: dict[str, Any]) -> dict[str, Any]:
    """Return `ready`, and the `verdict` in plain words, from a score of `score_commands`.

    The only false rate that it foretells is `rest_false_per_minute`. That between tries can only count against.
    """
    tries, hits, wrong = max(score["trials"], 1), score["hits"], score["wrong_class"]
    at_rest, between_tries = score.get("rest_false_per_minute"), score["false_per_minute"] or 0.0
    figures = f"{10 * hits / tries:.0f} tries in 10 give the right command and {10 * wrong / tries:.0f} the wrong one"
    if at_rest is not None:
        figures += f", and unbroken rest gave {60 * at_rest:.0f} false commands an hour"
    if between_tries > max(READY_FALSE_RATE, at_rest or 0.0):
        figures += f", and the pauses between tries gave {60 * between_tries:.0f} false commands an hour"
    if hits + wrong >= READY_HIT_RATE * tries and wrong > READY_WRONG_SHARE * hits:
        remedy = "Use one movement as a switch, such as the right hand against rest."
    elif hits <= score["chance_hits"] or hits < READY_HIT_RATE * tries:
        remedy = "Practise with feedback on another day. If that does not help, try other movements."
    elif max(between_tries, at_rest or 0.0) > READY_FALSE_RATE:
        remedy = "That is too many. `bci train --self-paced` with a lower --false-rate shows what fewer would cost."
    elif at_rest is None:
        return {"ready": True, "verdict": f"Ready for free control, as far as the tries show: {figures}. {NO_REST}"}
    else:
        return {"ready": True, "verdict": f"Ready for free control: {figures}."}
    unmeasured = f" {NO_REST}" * (at_rest is None)
    return {"ready": False, "verdict": f"Not yet ready for free control: {figures}. {remedy}{unmeasured}"}
