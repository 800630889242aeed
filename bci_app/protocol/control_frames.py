"""What the screen shows during free control and the race, live and in a replay."""

from bci_app.decisions.commander import Commander
from bci_app.protocol.frames import Frame
from bci_app.protocol.race import race_at, race_text

THRESHOLD_MARK = 0.7
"""Where on each bar the threshold lies."""
ROAD_FRAMES_A_SECOND = 30


def control_frame(commander: Commander, pads: tuple[str, ...]) -> Frame:
    """Without `pads` there is no race."""
    shares, race = commander.evidence, None
    if pads:
        race = race_at(pads, commander.commands, int(commander.seconds * ROAD_FRAMES_A_SECOND) / ROAD_FRAMES_A_SECOND)
        if race.finished:
            return Frame(title="Finished", detail=race_text(race.score()))
    if commander.muted:
        caption = "MUTED: press M"
    elif reason := commander.stage.gate.closed_because:
        caption = f"Held back: {reason}"
    elif race:
        caption = f"{sum(race.outcomes)} of {len(race.outcomes)} right  ·  {max(race.seconds, 0):.0f} s"
    else:
        caption = f"Up to {commander.false_rate:.2g} false commands a minute"
    return Frame(
        cross=not race,
        cue=commander.held or "",
        bar=tuple(min(max(THRESHOLD_MARK * shares.get(name, 0.0), 0.0), 1.0) for name in commander.classes),
        classes=commander.classes,
        mark=THRESHOLD_MARK,
        caption=caption,
        race=race,
    )
