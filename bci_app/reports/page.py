"""The session report: one self-contained HTML file, and its numbers as CSV."""

import base64
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import jinja2
from matplotlib.figure import Figure

from bci_app.core.classes import labels_of
from bci_app.core.errors import UserError
from bci_app.core.files import check_writable, unused_path, write_atomically
from bci_app.core.progress import Progress, ignore
from bci_app.core.text import spreadsheet
from bci_app.core.version import __version__
from bci_app.decoders.model import Model
from bci_app.recordings.inputs import Input, Selection, open_inputs, own_model
from bci_app.recordings.layout import LATENCIES
from bci_app.recordings.library import ANONYMOUS, Subject
from bci_app.reports import head_plots, plots
from bci_app.reports.advice import next_step
from bci_app.reports.checks import Survey, findings_in
from bci_app.reports.desynchronisation import power_change
from bci_app.reports.session_scores import Decoded, Examined, examine, together
from bci_app.training.control_scores import Control
from bci_app.training.pairs import rank_pairs

COLUMNS = ("subject", "recording", "measure", "time_s", "value")
_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("bci_app.reports", "."), autoescape=True, undefined=jinja2.StrictUndefined
)
_TEMPLATES.filters["percent"] = lambda share: f"{share * 100:.1f}\u00a0%".replace(".0\u00a0", "\u00a0")


def write_report(
    inputs: Sequence[Input], out: Path, *, model: Model | None = None, progress: Progress = ignore
) -> dict[str, Any]:
    """Write `out` and a CSV file beside it. Returns the findings, and the overall score if there is one."""
    if all(source.recording.session for source in inputs):
        inputs = sorted(inputs, key=lambda source: source.recording.session["started"])
    control = Control.of(model, inputs) if model and model.self_paced else None
    control_score = control.score(model.options["false_rate"]) if control and model else None
    sessions = []
    for source in inputs:
        sessions.append(examine(source, model, decode=not control))
        progress(len(sessions) / (len(inputs) + 1))
    decoded = {number: session.decoded for number, session in enumerate(sessions, start=1) if session.decoded}
    overall = together(list(decoded.values())) if decoded else None
    several = (
        len(inputs[0].recording.classes) > 2 and overall and not any(model or own_model(s.recording) for s in inputs)
    )
    ranking = rank_pairs(inputs, classes=inputs[0].recording.classes) if several else None
    change = power_change(inputs)
    survey = Survey(inputs)
    findings = findings_in(survey)
    figures = {
        "power": plots.power_maps(change),
        "scalp": head_plots.scalp_maps(
            survey, overall.decisions if overall and len(overall.decisions) == len(survey.cued) else None
        ),
        "spectra": head_plots.spectra(survey),
    }
    if control and control_score:
        figures["control"] = plots.hits_against_false(control, control_score["false_rate"])
    if overall:
        figures["distance"] = plots.distance_and_accuracy(overall.traces, overall.score["chance_level"])
        figures["information"] = plots.information(overall.traces)
        figures["trials"] = plots.single_trials(overall.traces)
    if len(decoded) > 1:
        figures["learning"] = plots.learning_curve(list(decoded), [session.score for session in decoded.values()])
    page = _TEMPLATES.get_template("page.html").render(
        subjects=list(dict.fromkeys(name for source in inputs if (name := source.recording.session.get("subject")))),
        sessions=sessions,
        simulated=any(source.recording.session.get("device") == "simulated" for source in inputs),
        overall=overall,
        confusion=_confusion(overall) if overall else None,
        figures={name: _embedded(figure) for name, figure in figures.items() if figure},
        findings=findings,
        control=control_score,
        next_step=next_step(overall.score if overall else None, findings),
        ranking=ranking,
        next_command=ranking and ranking.command(_as_arguments(inputs), {}),
        baseline=change.baseline,
        latency_meanings=LATENCIES,
        csv_name=out.with_suffix(".csv").name,
        version=__version__,
    )
    write_atomically(out.with_suffix(".csv"), spreadsheet(_numbers(sessions, overall)))
    write_atomically(out, page.encode(errors="replace"))
    return {
        **(overall.score if overall else control_score or {}),
        "findings": [finding._asdict() for finding in findings],
    }


def report_on_sessions(sessions: Sequence[Path], out: Path | None = None, progress: Progress = ignore) -> Path:
    """Report on bci's own recordings, by default beside the first."""
    out = unused_path(out or sessions[0].with_suffix(".html"), ".csv")
    write_report(open_inputs(sessions, Selection()), out, progress=progress)
    return out


def check_report_path(out: Path, *, overwrite: bool) -> None:
    """The user names only the page, so the table beside it may be replaced only if it is a report's."""
    numbers = out.with_suffix(".csv")
    if out.suffix.lower() not in (".html", ".htm"):
        raise UserError(f"--out is {out}, and reports are HTML. End the name in .html.")
    if numbers.is_file():
        with numbers.open("rb") as file:
            if file.readline(200) != spreadsheet([COLUMNS]):
                raise UserError(f"The report's numbers would replace {numbers}. Give --out another name.")
    for path in (out, numbers):
        check_writable(path, overwrite=overwrite)


def _as_arguments(inputs: Sequence[Input]) -> list[str]:
    """For a command that goes on with these recordings."""
    subject = Subject(inputs[0].recording.session.get("subject", ANONYMOUS))
    paths = [source.recording.path for source in inputs]
    return ["--subject", subject.name] if set(paths) <= set(subject.sessions()) else [path.name for path in paths]


def _embedded(figure: Figure) -> str:
    return "data:image/svg+xml;base64," + base64.b64encode(plots.rendered(figure, "svg")).decode()


def _confusion(decoded: Decoded) -> dict[str, dict[str, int]]:
    classes, counts = decoded.score["classes"], decoded.score["confusion"]
    return {cue: dict(zip(classes, row, strict=True)) for cue, row in zip(classes, counts, strict=True)}


def _numbers(sessions: Sequence[Examined], overall: Decoded | None) -> Iterator[Sequence[object]]:
    yield COLUMNS
    for session in sessions:
        recording = session.source.recording
        who = recording.session.get("subject", ""), recording.path.name
        if session.decoded:
            yield from ((*who, *row) for row in _decoding_numbers(session.decoded))
        for electrode, faults in session.quality.items():
            yield *who, f"clean_share {electrode}", "", 1 - sum(faults.values())
        for name, figures in recording.session.get("summary", {}).get("latency", {}).items():
            yield from ((*who, f"latency_{name}_{figure}", "", value) for figure, value in figures.items())
    if overall and len(sessions) > 1:
        yield from (("", "all", *row) for row in _decoding_numbers(overall))


def _decoding_numbers(decoded: Decoded) -> Iterator[tuple[str, object, float]]:
    traces, score = decoded.traces, dict(decoded.score)
    score["accuracy_low"], score["accuracy_high"] = score.pop("accuracy_interval")
    del score["classes"], score["confusion"], score["above_chance"]
    score |= {f"cue_{cue}_decoded_{name}": n for cue, row in _confusion(decoded).items() for name, n in row.items()}
    yield from ((name, "", value) for name, value in score.items())
    means = {
        f"mean_distance_{name}": traces.of_class(label)
        for name, label in zip(traces.classes, labels_of(traces.classes), strict=True)
    }
    courses = traces.courses() | {name: own.mean(axis=0) for name, own in means.items() if len(own)}
    for name, values in courses.items():
        yield from (
            (f"{name}_over_time", time, value)
            for time, value in zip(traces.times.tolist(), values.tolist(), strict=True)
        )
