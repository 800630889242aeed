"""Commands that describe and convert recordings."""

from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from bci_app.cli import options as shared
from bci_app.cli.options import Reading, with_sessions_of
from bci_app.cli.terminal import Terminal, progress_bar, score_lines, table_result
from bci_app.cli.terminal import table as aligned
from bci_app.core.errors import UserError, listing
from bci_app.core.files import expanded
from bci_app.core.text import counted

if TYPE_CHECKING:
    from bci_app.recordings.people import Grouping
    from bci_app.recordings.recording import Recording


def info(file: shared.File, reading: Reading, terminal: Terminal) -> None:
    """Say what a recording, or a folder of them, holds."""
    from bci_app.core.notes import Notes
    from bci_app.cues.labels import plain_label
    from bci_app.recordings.channel_choice import choose_inputs
    from bci_app.recordings.cued_classes import classes_in
    from bci_app.recordings.trials.finding import with_classes
    from bci_app.training.grouping import main_classes, of_one_task
    from bci_app.training.selection import read_all

    selection = reading.selection()
    if file.is_dir():
        notes = Notes()
        with progress_bar("Reading") as progress:
            recordings = read_all([file], selection, progress=progress, notify=notes.add)
        recordings = of_one_task(recordings, selection.tasks, notes)
        for each in recordings:
            notes.about(each.name, *each.notes)
        notes.tell(terminal.note)
        classes = main_classes(recordings)
        recordings = [with_classes(each, classes) for each in recordings]
    else:
        recordings = [_read_one(file, reading, terminal)]
    recording, asked = recordings[-1], selection.channels
    try:
        inputs = choose_inputs(recording, asked, whole_cap=True).names
    except UserError:
        if asked:
            raise
        inputs = ()
    samples, trials = sum(len(each.signal) for each in recordings), [t for each in recordings for t in each.trials]
    counts = {name: sum(each.trial_counts[name] for each in recordings) for name in recording.classes}
    rejected, spoilt = sum(t.rejected for t in trials), sum(t.spoilt and not t.rejected for t in trials)
    events = Counter(plain_label(event.label) for each in recordings for event in each.events)
    header = recording.header
    session = header.model_dump(include={"subject", "started", "device", "seed"}) if header else {}
    cued = sum((Counter(classes_in(each)) for each in recordings), Counter())
    usable = listing(f"{n} {name}" for name, n in counts.items())
    others = [f"{n} {name}" for name, n in cued.items() if name not in counts]
    tasks = sorted({str(each.task) for each in recordings if each.task and (each.trials or len(recordings) == 1)})
    length = f"{samples:,} samples, {samples / recording.rate:.1f} s"
    rows = [
        *((key.capitalize(), str(value)) for key, value in session.items()),
        *[("Recordings", str(len(recordings)))] * (len(recordings) > 1),
        *[("Task", listing(tasks))] * bool(tasks),
        ("Rate", f"{recording.rate:g} Hz"),
        ("Length", f"{length} in separate trials" if recording.epoch else length),
        ("Channels", f"{len(recording.channels)}: {listing(recording.channels, 70)}"),
        ("Inputs", listing(inputs, 70) if inputs else "not clear; name them with --channels LEFT,RIGHT"),
        ("Trials", f"{usable} ({spoilt} spoilt); {rejected} more rejected"),
        *[("Other classes", f"{listing(others)}; --classes uses them")] * bool(others),
        ("Events", listing(f"{label} × {count}" for label, count in events.most_common())),
    ]
    values = {
        "rate": recording.rate,
        "channels": recording.channels,
        "samples": samples,
        "trials": counts,
        "classes": recording.classes,
        "cued": cued,
    }
    details = {"rejected_trials": rejected, "spoilt_trials": spoilt, "inputs": inputs, "events": events}
    terminal.result({**values, **details, **session, "summary": header and header.summary}, aligned(rows))


def report(
    reading: Reading,
    terminal: Terminal,
    out: Annotated[Path, Option(metavar="R.html", help="The report; its numbers go to R.csv.")],
    files: shared.Files = None,
    subject: shared.SubjectsSessions = None,
    model: shared.ModelName = None,
    table: shared.Table = None,
    force: shared.Force = False,
    trust_code: shared.TrustCode = False,
) -> None:
    """Write a report on one session or several."""
    from bci_app.decoders.learning import named_model
    from bci_app.reports.page import check_report_path, write_report
    from bci_app.reports.trial_table import check_table_path

    check_report_path(out, overwrite=force)
    if table:
        check_table_path(table, overwrite=force, taken=out.with_suffix(".csv"))
    name = model and shared.model_name(model, subject, terminal.note)
    loaded = named_model(name, trust_code=trust_code, notify=terminal.note) if name else None
    numbers = out.with_suffix(".csv")
    with progress_bar("Writing the report") as progress:
        score = write_report(
            with_sessions_of(subject, files),
            reading.selection(),
            out,
            model=loaded,
            table=table,
            progress=progress,
            notify=terminal.note,
        )
    lines = [score_lines(score)] if "trials" in score else []
    saved, told = table_result(table)
    lines += [f"Saved the report as {out}, and its numbers as {numbers}", *told]
    terminal.result({**score, "report": out, "csv": numbers, **saved}, *lines)


def export(
    reading: Reading,
    terminal: Terminal,
    out: Annotated[Path, Option("--out", metavar="OUT", help="A name ending in .edf or .fif, or a BIDS folder.")],
    files: shared.Files = None,
    file_format: Annotated[str | None, Option("--format", metavar="edf|fif|bids", help="If OUT does not say.")] = None,
    subject: Annotated[
        str | None, Option(metavar="NAME", help="Whose the files are. With no file, export all of theirs.")
    ] = None,
    force: shared.Force = False,
) -> None:
    """Write recordings, a person or a study as EDF+, FIF or BIDS."""
    from bci_app.formats.writers.export import export as write
    from bci_app.training.exporting import export_all

    if len(named := expanded(files or ())) == 1 and not named[0].is_dir():
        recording = _read_one(named[0], reading, terminal)
        path = write(recording, out, file_format=file_format, subject=subject, overwrite=force, notify=terminal.note)
        return terminal.result({"out": path}, f"Saved {path}")
    people, _, groups, _ = _people_to_export(named, subject, out, terminal)
    selection = reading.selection().with_labels_paired([path for paths in people.values() for path in paths])
    with progress_bar("Exporting") as progress:
        written, left_out = export_all(
            people,
            selection,
            out,
            groups=groups,
            file_format=file_format,
            overwrite=force,
            progress=progress,
            notify=terminal.note,
        )
    lines = [f"{out} holds {counted(len(written), 'recording')} of {listing(people)}"]
    lines += [f"Not exported: {listing(path.name for path in left_out)}. The notes say why."] * bool(left_out)
    return terminal.result({"out": out, "files": written, "left_out": left_out}, *lines)


def _people_to_export(files: list[Path], subject: str | None, out: Path, terminal: Terminal) -> "Grouping":
    from bci_app.formats.folders import recordings_in
    from bci_app.recordings.people import Grouping, group_people
    from bci_app.subjects.folder import Subject
    from bci_app.subjects.in_use import recordings_in_use
    from bci_app.subjects.summaries import subject_named_in

    if not files:
        if not subject:
            raise UserError("No recording was named. Give files, a folder, or --subject NAME.")
        with_sessions_of(subject, None)  # It refuses a name that has no sessions.
        person = Subject(subject)
        own = recordings_in_use([*person.checks(), *person.rests(), *person.sessions()], terminal.note)
        return Grouping({subject: own}, "--subject")
    found = recordings_in_use(recordings_in(files), terminal.note)
    if not (paths := [path for path in found if not path.resolve().is_relative_to(out.resolve())]):
        raise UserError(f"The recordings are set aside, or lie in {out} itself. Name others, or another folder.")
    if subject:
        return Grouping({subject: paths}, "--subject")
    grouping = group_people(paths, subject_named_in)
    terminal.note(f"The files are grouped by {grouping.basis}.")
    return grouping


def _read_one(file: Path, reading: Reading, terminal: Terminal) -> "Recording":
    from bci_app.training.selection import read_one

    recording = read_one(file, reading.selection())
    for note in recording.notes:
        terminal.note(f"{file.name}: {note}")
    return recording
