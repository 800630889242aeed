"""Commands that fit and score decoders."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from bci_app.cli import options as shared
from bci_app.cli.options import DecoderOptions, Reading, with_sessions_of
from bci_app.cli.output import Output, progress_bar, score_lines
from bci_app.core.errors import UserError
from bci_app.core.files import check_writable, unused_path
from bci_app.decoders import catalogue


def train(
    reading: Reading,
    settings: DecoderOptions,
    output: Output,
    files: shared.Files = None,
    out: Annotated[Path | None, Option(metavar="M.json", help="The model; optional with --subject.")] = None,
    decoder: Annotated[str, Option(metavar="NAME", help=", ".join(catalogue.TRAINABLE) + ".")] = catalogue.DEFAULT,
    subject: shared.SubjectsSessions = None,
    decision_time: Annotated[
        float | None, Option(min=0, metavar="SECONDS", help="Fix it; else it is searched.")
    ] = None,
    self_paced: Annotated[
        bool, Option("--self-paced", help="Fit a model that needs no cue, for `bci control`.")
    ] = False,
    force: shared.Force = False,
) -> None:
    """Fit a model to earlier sessions, and cross-validate it."""
    from bci_app.recordings.inputs import open_inputs
    from bci_app.recordings.library import Subject
    from bci_app.training import fitting
    from bci_app.training.self_paced import train_self_paced

    if out:
        _check_model_path(out, force)
    if self_paced and (decoder != catalogue.DEFAULT or decision_time is not None):
        raise UserError("--self-paced has its own decoder, and no decision time. Leave those options out.")
    selection, decoder = reading.selection(), catalogue.SELF_PACED if self_paced else decoder
    inputs = open_inputs(with_sessions_of(subject, files), selection, decoder=decoder, notify=output.note)
    with progress_bar("Cross-validating") as progress:
        common: dict[str, Any] = {"selection": selection, "progress": progress, "notify": output.note}
        if self_paced:
            model = train_self_paced(inputs, settings.given(), **common)[0]
        else:
            model = fitting.train(inputs, decoder, settings.given(), decision_time=decision_time, **common).model
    out = out or (Subject(subject).new_model(decoder) if subject else unused_path(Path("model.json")))
    model.save(out)
    score = {name: value for name, value in model.training.items() if name != "fingerprints"}
    heading = (
        f"{decoder} for {', '.join(model.classes)} on {', '.join(model.channels)}; "
        f"{score['repeats']} × {score['folds']}-fold cross-validation"
    )
    output.result(
        {**score, "decoder": model.decoder, "options": model.options, "model": out},
        heading,
        score_lines(score),
        f"Saved the model as {out}",
    )


def evaluate(
    model: Annotated[str, Argument(metavar="M.json", help="A model file, or the word coadaptive.")],
    reading: Reading,
    output: Output,
    files: shared.Files = None,
    subject: shared.SubjectsSessions = None,
    trace: shared.Trace = None,
    learn: shared.Learn = False,
    false_rate: shared.FalseRate = None,
    out: Annotated[Path | None, Option(metavar="M.json", help="Save the model that learning reached.")] = None,
    force: shared.Force = False,
) -> None:
    """Score a model on other recordings."""
    from bci_app.decoders.learning import named_model
    from bci_app.protocol.commands import checked_for_control
    from bci_app.recordings.inputs import open_inputs
    from bci_app.training import evaluation
    from bci_app.training.control_scores import Control

    loaded = named_model(model, learn=learn)
    if trace:
        check_writable(trace, overwrite=force)
    if out:
        _check_model_path(out, force)
        if not loaded.learns:
            raise UserError("--out saves what a model has learnt online. Add --learn, or leave --out out.")
    inputs = open_inputs(with_sessions_of(subject, files), reading.selection(), model=loaded, notify=output.note)
    if loaded.self_paced or false_rate is not None:
        rate = checked_for_control(loaded, false_rate)
        score = Control.of(loaded, inputs, output.note).score(rate)
        if trace:
            evaluation.evaluate(loaded, inputs).traces.save(trace)
        return output.result(score, score_lines(score))
    result = evaluation.evaluate(loaded, inputs)
    traces = result.traces
    if trace:
        traces.save(trace)
    if out and result.reached:
        result.reached.save(out)
    score = traces.score()
    return output.result(score, score_lines(score))


def _check_model_path(out: Path, force: bool) -> None:
    if out.suffix.lower() != ".json":
        raise UserError(f"--out is {out}, and models are JSON. End the name in .json.")
    check_writable(out, overwrite=force)
