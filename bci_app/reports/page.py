"""The session report: one self-contained HTML file, and its numbers as CSV."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from bci_app.core import measures
from bci_app.core.classes import labels_of
from bci_app.core.errors import UserError, listing
from bci_app.core.files import check_writable, unused_path, write_atomically
from bci_app.core.notes import NoteCode, note_code
from bci_app.core.progress import Notify, Progress, ignore, part_of
from bci_app.core.score_text import IN_PRIOR, trained_on_warning
from bci_app.core.text import counted, spreadsheet
from bci_app.decoders.model import Model
from bci_app.decoders.traces import Traces
from bci_app.formats.session_file import LATENCIES
from bci_app.recordings.header import Header
from bci_app.recordings.people import ANONYMOUS
from bci_app.recordings.provenance import own_model
from bci_app.recordings.trials.finding import with_classes
from bci_app.reports import head_plots, plots
from bci_app.reports.advice import command_for, facts_from, is_spoilt_by_its_decoder, work_out_facts_for_advice
from bci_app.reports.checks import Survey, findings_in
from bci_app.reports.course import MEASURES, measures_by, telling
from bci_app.reports.desynchronisation import power_change
from bci_app.reports.html import TEMPLATES, embedded
from bci_app.reports.methods import methods_of
from bci_app.reports.session_columns import paradigm_that_ran
from bci_app.reports.session_scores import Decoded, Examined, Group, examine
from bci_app.reports.trial_table import Row, Scored, trial_rows, write_table
from bci_app.subjects.advice import Advice, change_in, next_step
from bci_app.subjects.folder import Subject
from bci_app.subjects.history import SessionFacts, history_of, sessions_like
from bci_app.subjects.outlines import outlines_of
from bci_app.training.control_evaluation import ControlEvaluation
from bci_app.training.grouping import by_classes, main_classes
from bci_app.training.inputs import Input
from bci_app.training.opening import open_inputs
from bci_app.training.pairs import rank_pairs
from bci_app.training.selection import Named, Selection

COLUMNS = ("subject", "recording", "measure", "time_s", "value")
_BY_RUN = ("accuracy", "reward_share", "band_change", "withheld_share", "erd_mu", "erd_beta", "triggers", "moved")
_LEAVING_OUT = (NoteCode.LEFT_OUT, NoteCode.OTHER_CLOCK, NoteCode.EDF_GAPS)


def write_report(
    files: Sequence[Named],
    selection: Selection,
    out: Path,
    *,
    model: Model | None = None,
    table: Path | None = None,
    progress: Progress = ignore,
    notify: Notify = ignore,
) -> dict[str, Any]:
    """Write `out` and a CSV file beside it. Returns the findings, and the main classes' score if there is one."""
    notes: list[str] = []
    opened = open_inputs(
        files, selection, model=model, every_group=True, progress=part_of(progress, 0, 0.1), notify=notes.append
    )
    for note in notes:
        notify(note)
    several_people = next((note for note in notes if note_code(note) is NoteCode.SEVERAL_PEOPLE), None)
    if all(source.recording.header for source in opened):
        opened.sort(key=lambda source: (source.recording.header or Header()).started)
    control = ControlEvaluation.of(model, opened, notify) if model and model.self_paced else None
    control_score = control.score() if control else None
    main, *others = _groups(opened, model, decode=not control, progress=part_of(progress, 0.1, 0.6))
    sessions, overall, inputs = main.sessions, main.overall, [session.source for session in main.sessions]
    for group in others:
        notify(f"The report shows {counted(len(group.sessions), 'session')} of {listing(group.classes)} apart.")
    several = len(main.classes) > 2 and overall and not any(model or own_model(s.recording) for s in inputs)
    ranking = rank_pairs(inputs, classes=inputs[0].recording.classes) if several else None
    change = power_change(inputs)
    progress(0.7)
    survey = Survey(inputs)
    findings = findings_in(survey)
    progress(0.8)
    figures: dict[str, Figure | None] = {
        "power": plots.power_maps(change),
        "scalp": head_plots.scalp_maps(
            survey, overall.traces.decisions if overall and len(overall.traces.labels) == len(survey.cued) else None
        ),
        "spectra": head_plots.spectra(survey),
    }
    if control and control_score:
        figures["control"] = plots.hits_against_false(control, control_score["false_rate"])
    if overall:
        figures["distance"] = plots.distance_and_accuracy(overall.traces, overall.score["balanced_chance_level"])
        if overall.score["mutual_information"] is not None:
            figures["information"] = plots.information(overall.traces)
        figures["trials"] = plots.single_trials(overall.traces)
    curves = {
        group.classes: plots.learning_curve({number: decoded.score for number, decoded in group.decoded.items()})
        for group in (main, *others)
        if len(group.decoded) > 1 and not several_people
    }
    history = [
        facts_from(session.source, session.decoded.score, findings, ranking.best if ranking else ())
        for session in sessions
        if session.decoded and not several_people and (model or not is_spoilt_by_its_decoder(session.source))
    ]
    figures["distinctiveness"] = plots.distinctiveness(history) if len(history) > 1 else None
    every = [session for group in (main, *others) for session in group.sessions]
    headers = {session.source.recording.name: session.source.recording.header or Header() for session in every}
    shams = {
        each.source.recording.name: headers[each.source.recording.name].sham
        for each in every
        if each.source.recording.is_sham
    }
    is_a_protocol = bool(shams) or any(_is_of_a_protocol(header) for header in headers.values())
    advice, next_command = (None, "") if is_a_protocol else _advice(inputs, history, model)
    rows = _trial_rows(every) if table or is_a_protocol else []
    runs = measures_by(rows if is_a_protocol else [], lambda row: (row["file"], row.get("run"), row.get("feedback")))
    trained_on = (overall.score if overall else control_score or {}).get("trained_on")
    progress(0.9)
    page = TEMPLATES.get_template("page.html").render(
        subjects=list(dict.fromkeys(source.recording.subject for source in inputs if source.recording.subject)),
        sessions=sessions,
        main=main,
        others=others,
        curves={classes: embedded(figure) for classes, figure in curves.items()},
        left_out=[note for note in notes if note_code(note) in _LEAVING_OUT],
        simulated=any(source.recording.is_simulated for source in inputs),
        warning=trained_on_warning(trained_on) if trained_on else None,
        several_people=several_people,
        decoder_failures=[] if model else [note for note in notes if note_code(note) is NoteCode.DECODER_FAILED],
        in_prior=IN_PRIOR if NoteCode.IN_PRIOR in map(note_code, notes) else None,
        overall=overall,
        reliability=_reliability(overall.traces) if overall else [],
        confusion=_confusion(overall) if overall else None,
        figures={name: embedded(figure) for name, figure in figures.items() if figure},
        findings=findings,
        control=control_score,
        advice=advice,
        change=change_in(history),
        history=history,
        ranking=ranking,
        next_command=ranking.command(_as_arguments(inputs), {}) if ranking else next_command,
        baseline=change.baseline,
        latency_meanings=LATENCIES,
        shams=shams,
        is_a_protocol=is_a_protocol,
        rewards=[row["reward_share"] for row in rows if "reward_share" in row],
        runs=runs,
        run_measures={name: MEASURES[name].title for name in telling(runs.values()) if name in _BY_RUN},
        was_feedback=not (model or shams) and all(_gave_feedback(source) for source in inputs),
        paradigm_that_ran=paradigm_that_ran,
        methods=methods_of(every),
        csv_name=out.with_suffix(".csv").name,
    )
    write_atomically(out.with_suffix(".csv"), spreadsheet([*_numbers(main, others), *_progress_numbers(history)]))
    write_atomically(out, page.encode(errors="replace"))
    if table:
        write_table(rows, table)
    return {
        **(overall.score if overall else control_score or {}),
        "findings": [finding._asdict() for finding in findings],
        "advice": advice.as_json() if advice else None,
        **({"sham": list(shams)} if shams else {}),
    }


def _is_of_a_protocol(header: Header) -> bool:
    """Return whether a lab has laid the session down, so that bci gives no advice on it."""
    return any((header.paradigm or {}).get(key) for key in ("protocol", "trigger", "neurofeedback"))


def _gave_feedback(source: Input) -> bool:
    paradigm = paradigm_that_ran(source.recording)
    return bool(paradigm and paradigm.feedback)


def _trial_rows(sessions: Sequence[Examined]) -> list[Row]:
    scored = [Scored([each.source], each.decoded.traces, each.decoded.method) for each in sessions if each.decoded]
    return trial_rows([each.source for each in sessions], scored)


def _advice(inputs: Sequence[Input], history: Sequence[SessionFacts], model: Model | None) -> tuple[Advice | None, str]:
    """Return the next step and its command.

    A subject's sessions are judged with all that came before them, as the console judges them.
    """
    latest = inputs[-1].recording
    subject = Subject(latest.subject or ANONYMOUS)
    sessions = sessions_like(subject, simulated=latest.is_simulated)
    if model or latest.path.resolve() not in map(Path.resolve, sessions):
        return next_step(history) if history else None, ""
    work_out_facts_for_advice(so_far := [path for path in sessions if path.stem <= latest.path.stem])
    if any(each.is_sham for each in outlines_of(so_far).values()):  # Their place in the history has the donor's score.
        return None, ""
    advice = next_step(known, cap_is_checked=latest.is_simulated) if (known := history_of(so_far)) else None
    return advice, command_for(advice, subject.name) if advice else ""


def _groups(inputs: Sequence[Input], model: Model | None, *, decode: bool, progress: Progress) -> list[Group]:
    """Examine the sessions, and return them grouped by their classes, the main classes first."""
    recordings, examined = [source.recording for source in inputs], itertools.count(1)
    main, groups = main_classes(recordings), []
    for classes in sorted(by_classes(recordings), key=lambda classes: classes != main):
        sessions = []
        for source in inputs:
            if set(source.recording.classes) == set(classes):
                in_order = replace(source, recording=with_classes(source.recording, classes))
                sessions.append(examine(in_order, model, decode=decode))
                progress(next(examined) / (len(inputs) + 1))
        groups.append(Group(classes, sessions))
    return groups


def report_on(what: Path | Subject, progress: Progress = ignore) -> Path:
    """Write the report on one of bci's recordings beside it, or that on all of a subject's sessions in their folder."""
    out = unused_path(what.new_report() if isinstance(what, Subject) else what.with_suffix(".html"), ".csv")
    write_report([what], Selection(), out, progress=progress)
    return out


def check_report_path(out: Path, *, overwrite: bool, columns: Sequence[str] = COLUMNS) -> None:
    """Refuse a path that is not HTML, or that would replace a file unasked.

    The user names only the page, so the table beside it may be replaced only if it is a report's.
    """
    numbers = out.with_suffix(".csv")
    if out.suffix.lower() not in (".html", ".htm"):
        raise UserError(f"--out is {out}, and reports are HTML. End the name in .html.")
    if numbers.is_file():
        with numbers.open("rb") as file:
            if file.readline(200) != spreadsheet([columns]):
                raise UserError(f"The report's numbers would replace {numbers}. Give --out another name.")
    for path in (out, numbers):
        check_writable(path, overwrite=overwrite)


def _as_arguments(inputs: Sequence[Input]) -> list[str]:
    """Return the arguments by which a later command names these recordings."""
    subject = Subject(inputs[0].recording.subject or ANONYMOUS)
    paths = [source.recording.path for source in inputs]
    return ["--subject", subject.name] if set(paths) <= set(subject.sessions()) else [path.name for path in paths]


def _reliability(traces: Traces) -> list[measures.Reliability]:
    return [] if traces.probability is None else measures.reliability(traces.probability, traces.labels)


def _confusion(decoded: Decoded) -> dict[str, dict[str, int]]:
    classes, counts = decoded.score["classes"], decoded.score["confusion"]
    return {cue: dict(zip(classes, row, strict=True)) for cue, row in zip(classes, counts, strict=True)}


def _numbers(main: Group, others: Sequence[Group]) -> Iterator[Sequence[object]]:
    yield COLUMNS
    for session in (session for group in (main, *others) for session in group.sessions):
        recording = session.source.recording
        who = recording.subject, recording.path.name
        if recording.is_sham:
            yield *who, "sham", "", 1
        if session.decoded:
            yield from ((*who, *row) for row in _decoding_numbers(session.decoded))
        for electrode, faults in session.quality.items():
            yield *who, f"clean_share {electrode}", "", 1 - sum(faults.values())
        for name, figures in (recording.header or Header()).summary.get("latency", {}).items():
            yield from ((*who, f"latency_{name}_{figure}", "", value) for figure, value in figures.items())
    for group in (main, *others):
        if group.overall and len(group.sessions) > 1:
            name = "all" if group is main else f"all of {' '.join(group.classes)}"
            yield from (("", name, *row) for row in _decoding_numbers(group.overall))


def _progress_numbers(history: Sequence[SessionFacts]) -> Iterator[Sequence[object]]:
    for facts in history:
        if facts.distinctiveness is not None:
            yield "", facts.name, "distinctiveness", "", facts.distinctiveness
            yield "", facts.name, "distinctiveness_chance_level", "", facts.distinctiveness_by_chance


def _decoding_numbers(decoded: Decoded) -> Iterator[tuple[str, object, float]]:
    traces, score = decoded.traces, dict(decoded.score)
    score["accuracy_low"], score["accuracy_high"] = score.pop("accuracy_interval")
    score["balanced_accuracy_low"], score["balanced_accuracy_high"] = score.pop("balanced_accuracy_interval")
    score["recordings_trained_on"] = len(score.pop("trained_on"))
    del score["classes"], score["confusion"], score["above_chance"]
    score |= {f"cue_{cue}_decoded_{name}": n for cue, row in _confusion(decoded).items() for name, n in row.items()}
    yield from ((name, "", value) for name, value in score.items() if value is not None)
    courses = {name: course for name, course in traces.courses().items() if score.get(name, 0) is not None}
    for name, label in zip(traces.classes, labels_of(traces.classes), strict=True):
        if len(trials := traces.of_class(label)):
            courses[f"mean_distance_{name}"] = trials.mean(axis=0)
    for name, values in courses.items():
        for time, value in zip(traces.times.tolist(), values.tolist(), strict=True):
            yield f"{name}_over_time", time, value
