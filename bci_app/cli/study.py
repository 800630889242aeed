"""The command that scores many people."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from bci_app.cli import options as shared
from bci_app.cli.options import Reading, Windowing, decoders_in
from bci_app.cli.terminal import Terminal, percent, progress_bar, table_result
from bci_app.cli.terminal import table as aligned
from bci_app.core.errors import UserError, listing
from bci_app.core.files import expanded
from bci_app.core.score_text import IN_PRIOR
from bci_app.core.text import counted
from bci_app.decoders import catalogue

if TYPE_CHECKING:
    from bci_app.recordings.people import Grouping
    from bci_app.training.selection import Selection
    from bci_app.training.study import Source
    from bci_app.training.study_plan import Plan


def study(
    folder: Annotated[
        list[Path], Argument(metavar="FOLDER", help="Everyone's recordings; or moabb:NAME, or moabb:NAME:1,3-5.")
    ],
    reading: Reading,
    windowing: Windowing,
    terminal: Terminal,
    out: Annotated[Path | None, Option(metavar="R.html", help="The page; its numbers go to R.csv.")] = None,
    dry_run: Annotated[bool, Option("--dry-run", help="Only show the people, tasks and classes.")] = False,
    person: Annotated[
        str | None,
        Option(
            metavar="REGEX",
            help="The part of each path that names the person, if bci gets it wrong. With parentheses only their "
            "content counts, so (Graz|Ulm)/(S[0-9]+) keeps two sites apart.",
        ),
    ] = None,
    decoder: Annotated[
        list[str] | None,
        Option(
            "--decoder",
            "--decoders",
            metavar="A[,B...]",
            help="The decoders to compare; your own as FILE.py:NAME. --table has the trials of the first.",
        ),
    ] = None,
    by: Annotated[
        str, Option(metavar="file|session", help="Test each file in turn, or later days on earlier ones.")
    ] = "file",
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Hand the work to this Dask cluster.")] = None,
    table: shared.Table = None,
    force: shared.Force = False,
) -> None:
    """Score each person of a study apart."""
    from bci_app.recordings.tasks import EVERY_TASK
    from bci_app.reports.page import check_report_path
    from bci_app.reports.study_jobs import Study
    from bci_app.reports.study_page import COLUMNS, write_study
    from bci_app.reports.study_workers import open_workers
    from bci_app.reports.trial_table import check_table_path, write_table
    from bci_app.training.study import Design
    from bci_app.training.study_plan import notes_on, plan_study

    decoders = tuple(decoders_in(decoder or ())) or (catalogue.DEFAULT,)
    known = (*catalogue.TRAINABLE, catalogue.COADAPTIVE)
    if unknown := [name for name in decoders if isinstance(name, str) and name not in known]:
        raise catalogue.unknown(unknown[0], known)
    if by not in ("file", "session"):
        raise UserError(f"--by is '{by}'. Give file or session.")
    page = None if dry_run else out
    if not (page or dry_run):
        raise UserError("Name the page with --out R.html, or only see what bci finds with --dry-run.")
    if page:
        check_report_path(page, overwrite=force, columns=COLUMNS)
    if page and table:
        check_table_path(table, overwrite=force, taken=page.with_suffix(".csv"))
    outside_options = windowing.for_outside(decoders)
    people, grouping, selection = _people(folder, person, reading.selection(), terminal)
    # The tasks are chosen once everyone's are known.
    design = Design(replace(selection, tasks=(EVERY_TASK,)), decoders, by == "session", outside_options)
    saved = page and page.with_suffix(".unfinished.json")
    with open_workers(scheduler, terminal.note) as workers:
        work = Study(people, design.selection, workers, saved, terminal.note)
        with progress_bar("Reading") as progress:
            plan = plan_study(work.read(progress), grouping, selection.tasks)
        understood = [_plan_table(plan), *notes_on(plan.people), *plan.warnings]
        if not (page and saved):
            return terminal.result({"plan": plan.summary()}, *understood)
        for text in understood:
            terminal.note(text)
        with progress_bar("Scoring") as progress:
            try:
                results = work.score(plan, design, progress)
            except KeyboardInterrupt:
                terminal.note(f"The same command goes on from here, with the results in {saved}")
                raise
    summary = write_study(results, design, plan, page)
    if table:
        write_table([row for each in results for row in each["rows"]], table)
    if work.failures:
        terminal.note(f"To try {listing(work.failures, 6)} again, add --force. The others' results are kept.")
    else:
        saved.unlink(missing_ok=True)
    for each in results:
        if each["in_prior"]:
            terminal.note(f"{each['name']}: {IN_PRIOR}")
    if not summary["people"] and not any("reward_share" in row for each in results for row in each["rows"]):
        raise UserError(f"Nobody could be scored. The notes above and in {page} say why.")
    table_file, told = table_result(table)
    scores = [_table(results, summary)] * bool(summary["people"])
    values = {**summary, "plan": plan.summary(), "report": page, "csv": page.with_suffix(".csv"), **table_file}
    return terminal.result(values, *scores, f"Saved the page as {page}, and its numbers as {values['csv']}", *told)


def _people(
    named: list[Path], pattern: str | None, selection: "Selection", terminal: Terminal
) -> "tuple[Mapping[str, Sequence[Source]], Grouping, Selection]":
    """Return each person's recordings, how they were told apart, and the options to read them with."""
    from bci_app.formats import moabb_sets
    from bci_app.formats.folders import recordings_in
    from bci_app.recordings.people import Grouping, group_people
    from bci_app.subjects.in_use import recordings_in_use
    from bci_app.subjects.summaries import subject_named_in

    if any(map(moabb_sets.is_moabb_name, named)):
        if len(named) > 1 or pattern or selection.label_files:
            raise UserError(
                "A MOABB set is a study by itself. Name no other set or folder, no --person and no --labels."
            )
        subjects = moabb_sets.subjects_of(named[0])
        options = selection.reading
        if not (options.classes or options.named_events):
            options = replace(options, classes=moabb_sets.usual_classes(subjects[0].data_set))
        terminal.note(f"MOABB downloads what it lacks of {subjects[0].data_set}, which can be many gigabytes.")
        people = {f"sub-{each.subject}": [each] for each in subjects}
        return people, Grouping({}, "MOABB's subjects"), replace(selection, reading=options)
    if missing := [path for path in expanded(named) if not (path.exists() or path.is_symlink())]:
        raise UserError(f"{missing[0]} does not exist. Check the path. For one of MOABB's sets, write moabb:NAME.")
    if not (recordings := recordings_in_use(recordings_in(named), terminal.note)):
        raise UserError("Every recording there is set aside. Bring some back under History in the console.")
    found = group_people(recordings, subject_named_in, pattern)
    return found.people, found, selection.with_labels_paired(recordings)


def _plan_table(plan: "Plan") -> str:
    people = [person.summary() for person in plan.people]
    columns = {
        "Person": [person["name"] for person in people],
        "Group": [person["group"] or "" for person in people],
        "Sessions": [str(person["sessions"]) for person in people],
        "Task": [listing(person["tasks"], 3) if person["tasks"] else "" for person in people],
        "Trials": [listing(f"{count} {name}" for name, count in person["trials"].items()) for person in people],
        "Rejected": [str(person["rejected_trials"] or "") for person in people],
        "Left out": [counted(len(person["left_out"]), "file") if person["left_out"] else "" for person in people],
        "Files": [listing(person["files"], 2) for person in people],
    }
    shown = [[title, *cells] for title, cells in columns.items() if any(cells)]
    return f"The files are grouped by {plan.basis}:\n{aligned(list(zip(*shown, strict=True)))}"


def _table(people: list[dict[str, Any]], summary: dict[str, Any]) -> str:
    groups = summary["decoders"]
    rows = [
        (
            person["name"] + " *" * person["in_prior"],
            *(percent(person["scores"].get(name, {}).get("accuracy")) for name in groups),
        )
        for person in people
    ]
    means = ("Mean", *(percent(group["mean"]) for group in groups.values()))
    intervals = ("95 % interval", *(" to ".join(map(percent, group["interval"] or ())) for group in groups.values()))
    return aligned([("Person", *groups), *rows, means, intervals])
