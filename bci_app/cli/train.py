"""The command that fits a model."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

from bci_app.cli import options as shared
from bci_app.cli.options import DecoderOptions, Reading, check_model_path, with_sessions_of
from bci_app.cli.terminal import Terminal, progress_bar, score_lines
from bci_app.core.errors import UserError
from bci_app.core.files import unused_path
from bci_app.decoders import catalogue


def train(
    reading: Reading,
    settings: DecoderOptions,
    terminal: Terminal,
    files: shared.Files = None,
    out: Annotated[Path | None, Option(metavar="M.json", help="The model; optional with --subject.")] = None,
    decoder: Annotated[
        str, Option(metavar="NAME", help=f"{', '.join(catalogue.TRAINABLE)}; or your own, as FILE.py:NAME.")
    ] = catalogue.DEFAULT,
    subject: shared.SubjectsSessions = None,
    decision_time: Annotated[
        float | None,
        Option(
            min=0,
            metavar="SECONDS",
            help="When a trial is decided, after the cue. Else the best time is searched; "
            "an outside classifier takes 0.5 s plus its window.",
        ),
    ] = None,
    self_paced: Annotated[
        bool, Option("--self-paced", help="Fit only the part that gives commands with no cue.")
    ] = False,
    rest: shared.Rest = None,
    force: shared.Force = False,
) -> None:
    """Fit a model to earlier sessions, and cross-validate it."""
    from bci_app.recordings.people import ANONYMOUS
    from bci_app.subjects.folder import Subject
    from bci_app.training import fitting
    from bci_app.training.control_models import with_control
    from bci_app.training.forecast import read_rest, rest_files_of, with_forecast
    from bci_app.training.opening import open_inputs
    from bci_app.training.self_paced import train_self_paced

    if out:
        check_model_path(out, force)
    if self_paced and (decoder != catalogue.DEFAULT or decision_time is not None):
        raise UserError("--self-paced has its own decoder, and no decision time. Leave those options out.")
    if settings.false_rate is not None and not (self_paced or decoder in catalogue.NEEDING_NO_CUE):
        raise UserError("--false-rate is for commands with no cue. Add --self-paced, or leave it out.")
    selection, decoder = reading.selection(), catalogue.SELF_PACED if self_paced else decoder
    chosen = catalogue.chosen(decoder)
    if not isinstance(chosen, str):
        catalogue.method(chosen, settings.given())  # A wrong option should show before any file is read.
    rests = read_rest(rest or (), selection)
    with progress_bar("Reading") as progress:
        named = with_sessions_of(subject, files)
        inputs = open_inputs(
            named, selection, decoder=chosen, on_rest=rests.append, progress=progress, notify=terminal.note
        )
    with progress_bar("Training") as progress:
        common: dict[str, Any] = {"selection": selection, "progress": progress, "notify": terminal.note}
        if self_paced:
            model = train_self_paced(inputs, settings.given(), **common)[0]
        else:
            model = fitting.train(inputs, chosen, settings.given(), decision_time=decision_time, **common).model
    with progress_bar("Learning free control") as progress:
        model = with_control(model, inputs, progress)
    model = with_forecast(model, [*rests, *rest_files_of(subject, model)], terminal.note)
    label = model.decoder if model.outside else decoder
    out = out or (Subject(subject).new_model(label) if subject else unused_path(Path("model.json")))
    Subject(subject or ANONYMOUS).library().save(model, out)
    score = {name: value for name, value in model.training.items() if name != "fingerprints"}
    heading = (
        f"{decoder} for {', '.join(model.classes)} on {', '.join(model.channels)}; "
        f"{score['repeats']} × {score['folds']}-fold cross-validation"
    )
    terminal.result(
        {**score, "decoder": decoder if model.outside else model.decoder, "options": model.options, "model": out},
        heading,
        score_lines(score),
        *([f"One call of the decoder takes {score['call_ms']:.1f} ms on this computer."] if model.outside else []),
        f"Saved the model as {out}",
        *([score["control"]["verdict"]] if "control" in score else []),
    )
