"""The command that scores a model."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from bci_app.cli import options as shared
from bci_app.cli.options import Reading, check_model_path, with_sessions_of
from bci_app.cli.terminal import Terminal, progress_bar, score_lines, table_result
from bci_app.core.errors import UserError
from bci_app.core.files import check_writable


def evaluate(
    model: Annotated[
        str,
        Argument(
            metavar="M.json",
            help="A model file; the word coadaptive, to see how learning from nothing would have gone; or the word "
            "latest with --subject.",
        ),
    ],
    reading: Reading,
    terminal: Terminal,
    files: shared.Files = None,
    subject: shared.SubjectsSessions = None,
    trace: shared.Trace = None,
    table: shared.Table = None,
    learn: shared.Learn = False,
    false_rate: shared.FalseRate = None,
    rest: shared.Rest = None,
    out: Annotated[Path | None, Option(metavar="M.json", help="Save the model that learning reached.")] = None,
    force: shared.Force = False,
    trust_code: shared.TrustCode = False,
) -> None:
    """Score a model on other recordings."""
    from bci_app.decoders.learning import named_model
    from bci_app.recordings.people import ANONYMOUS
    from bci_app.subjects.folder import Subject
    from bci_app.training import evaluation
    from bci_app.training.control_evaluation import ControlEvaluation
    from bci_app.training.control_models import control_model
    from bci_app.training.forecast import false_commands_in, read_rest, rest_files_of
    from bci_app.training.opening import open_inputs

    model = shared.model_name(model, subject, terminal.note)
    loaded = named_model(model, learn=learn, trust_code=trust_code, notify=terminal.note)
    if false_rate is not None or rest:
        loaded = control_model(loaded, Path(model), subject, notify=terminal.note)
    if trace:
        check_writable(trace, overwrite=force)
    if table:
        from bci_app.reports.trial_table import Scored, check_table_path, trial_rows, write_table

        check_table_path(table, overwrite=force)
    if out:
        check_model_path(out, force)
        if not loaded.learns:
            raise UserError("--out saves what a model has learnt online. Add --learn, or leave --out out.")
    selection, (saved, told) = reading.selection(), table_result(table)
    rests = read_rest(rest or (), selection)
    on_rest = rests.append if loaded.self_paced else None
    with progress_bar("Reading") as progress:
        inputs = open_inputs(
            with_sessions_of(subject, files),
            selection,
            model=loaded,
            on_rest=on_rest,
            progress=progress,
            notify=terminal.note,
        )
    if loaded.self_paced:
        at_rest = false_commands_in([*rests, *rest_files_of(subject, loaded)], loaded, false_rate, terminal.note)
        score = ControlEvaluation.of(loaded, inputs, terminal.note).score(false_rate, at_rest)
        if trace:
            evaluation.evaluate(loaded, inputs).traces.save(trace)
        if table:  # A self-paced model decides no trial.
            write_table(trial_rows(inputs, []), table)
        return terminal.result(score | saved, score_lines(score), *told)
    with progress_bar("Scoring") as progress:
        result = evaluation.evaluate(loaded, inputs, progress)
    traces = result.traces
    if trace:
        traces.save(trace)
    if table:
        read = [source.read_by(result.model) for source in inputs]
        write_table(trial_rows(read, [Scored(read, traces, f"{result.model.decoder}, the given model")]), table)
    if out and result.reached:
        Subject(subject or ANONYMOUS).library().save(result.reached, out, continues=Path(model))
    score = traces.score()
    return terminal.result(score | saved, score_lines(score), *told)
