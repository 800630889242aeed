"""What the person is told after a run, besides their score."""

from collections import Counter
from collections.abc import Sequence

from scipy import stats

from bci_app.core.codes import Code
from bci_app.core.measures import CONFIDENCE
from bci_app.protocol.instructions import Instructions

HINTS: dict[int, str] = {
    Code.BLINK: "blink",
    Code.MUSCLE: "muscle",
    Code.MOVEMENT: "movement",
    Code.FAILING_ELECTRODE: "electrode",
}
FEWEST_FOR_A_HINT = 2


def hint(faults: Counter[int], words: Instructions) -> str:
    """`faults` counts the run's trials that each kind of artefact has spoilt."""
    commonest = [HINTS[code] for code, count in faults.most_common(1) if count >= FEWEST_FOR_A_HINT]
    return words.text("hints", commonest[0] if commonest else "none")


def beside_the_best(
    run: tuple[float, int],
    earlier_runs: Sequence[tuple[float, int]],
    best_session: float | None,
    classes: int,
    words: Instructions,
) -> list[str]:
    """Each run is its trials that were right, and its trials."""
    right, count = run
    lines = [words.text("session", "could_be_luck")] if right <= stats.binom.ppf(CONFIDENCE, count, 1 / classes) else []
    if shares := [own_right / own_count for own_right, own_count in earlier_runs if own_count]:
        lines.append(words.text("session", "best_run", percent=round(100 * max(*shares, right / count))))
    if best_session is not None:
        lines.append(words.text("session", "best", percent=round(100 * best_session)))
    return lines
