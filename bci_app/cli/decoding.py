"""Commands that fit and score decoders."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from bci_app.cli import options as shared
from bci_app.cli.options import DecoderOptions, Reading, split_list, with_sessions_of
from bci_app.cli.output import Output, percent, progress_bar, score_lines, table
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
    score = model.training
    heading = f"{decoder} on {', '.join(model.channels)}; {score['repeats']} × {score['folds']}-fold cross-validation"
    output.result(
        {**score, "decoder": decoder, "options": model.options, "model": out},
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
    if any(source.recording.path.name in loaded.training.get("files", ()) for source in inputs):
        output.note("The model was trained on a recording of this name. If it is the same one, the score is too high.")
    if loaded.self_paced or false_rate is not None:
        rate = checked_for_control(loaded, false_rate)
        score = Control.of(loaded, inputs).score(rate)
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


def tune(
    reading: Reading,
    output: Output,
    files: shared.Files = None,
    subject: shared.SubjectsSessions = None,
    order: Annotated[int, Option(min=1, max=32, metavar="P", help="The order at which UC is varied.")] = 6,
    plot: shared.Plot = None,
    force: shared.Force = False,
) -> None:
    """Find each estimator's best update coefficient and order, by REV."""
    from bci_app.recordings.inputs import open_inputs
    from bci_app.reports import plots
    from bci_app.training import tuning

    plot = plot or unused_path(Path("tune.png"))
    plots.check_plot_path(plot, overwrite=force)
    inputs = open_inputs(
        with_sessions_of(subject, files), reading.selection(), decoder="aar-rls", needs_trials=False, notify=output.note
    )
    with progress_bar("Tuning") as progress:
        found = tuning.tune(tuning.signals_to_tune(inputs), order=order, progress=progress)
    plots.save(plots.relative_errors(found), plot)
    names = sorted(found.by_uc, key=lambda name: found.by_uc[name].min())
    estimators = {
        name: {
            "uc": found.best_uc(name),
            "rev": found.by_uc[name].min(),
            "rev_by_uc": found.by_uc[name].tolist(),
            "rev_by_order": found.by_order[name].tolist(),
        }
        for name in names
    }
    by_uc = [
        (f"{uc:.0e}", *(f"{found.by_uc[n][i]:.4g}" for n in names)) for i, uc in enumerate(tuning.UCS) if i % 4 == 2
    ]
    best = [
        ("best UC", *(f"{found.best_uc(n):.2g}" for n in names)),
        ("its REV", *(f"{found.by_uc[n].min():.4g}" for n in names)),
    ]
    by_order = [(str(p), *(f"{found.by_order[n][i]:.4g}" for n in names)) for i, p in enumerate(tuning.ORDERS)]
    output.result(
        {"order": order, "ucs": tuning.UCS.tolist(), "orders": tuning.ORDERS, "estimators": estimators, "plot": plot},
        f"REV against UC at order {order}, best estimator first",
        table([("UC", *names), *by_uc, *best]),
        "\nREV against order, at the best UC",
        table([("order  ", *names), *by_order]),
        f"\nSaved the plot as {plot}",
    )


def compare(
    reading: Reading,
    output: Output,
    files: shared.Files = None,
    test: Annotated[
        list[Path] | None, Option(metavar="FILE...", help="Score on these, not by cross-validation.")
    ] = None,
    decoders: Annotated[str | None, Option(metavar="A,B", help="Which decoders; all by default.")] = None,
    pairs: Annotated[bool, Option("--pairs", help="Rank the pairs of classes, not the decoders.")] = False,
    folds: Annotated[int, Option(min=3, max=20, metavar="N", help="Folds, the same for every decoder.")] = 5,
    subject: shared.SubjectsSessions = None,
    plot: shared.Plot = None,
    force: shared.Force = False,
) -> None:
    """Rank the decoders, or the pairs of classes, on one person's recordings."""
    from bci_app.recordings.inputs import open_split
    from bci_app.reports import plots
    from bci_app.training import comparison

    if pairs:
        return _compare_pairs(reading, output, files or [], test or [], subject, split_list(decoders))
    plot = plot or unused_path(Path("compare.png"))
    plots.check_plot_path(plot, overwrite=force)
    inputs, tests = open_split(with_sessions_of(subject, files), test or [], reading.selection(), notify=output.note)
    with progress_bar("Comparing") as progress:
        chosen = split_list(decoders) or catalogue.TRAINABLE
        ranked = comparison.compare(inputs, tests, chosen, folds=folds, progress=progress, notify=output.note)
    plots.save(plots.roc_curves(ranked), plot)
    scores = {contender.decoder: contender.score for contender in ranked}
    rows = [
        (
            name,
            *(percent(score[key]) for key in ("balanced_accuracy", "peak_accuracy")),
            *(f"{score[key]:.2f}" for key in ("kappa", "auc")),
            f"{score['training_seconds']:.1f} s",
            f"{1000 * score['cost']:.2f} ms",
        )
        for name, score in scores.items()
    ]
    best, kind = ranked[0].score, "test trials" if tests else f"trials, {folds}-fold cross-validation"
    output.result(
        {"decoders": scores, "plot": plot},
        f"{best['trials']} {kind}; chance level {percent(best['balanced_chance_level'])}",
        table([("decoder", "balanced accuracy", "peak", "kappa", "AUC", "training", "cost per second"), *rows]),
        f"Decoders above {percent(best['accuracy_interval'][0])} lie within the best one's 95 % interval.",
        f"Saved the ROC curves as {plot}",
    )
    return None


def _compare_pairs(
    reading: Reading, output: Output, files: list[Path], tests: list[Path], subject: str | None, decoders: list[str]
) -> None:
    from bci_app.recordings.inputs import open_split
    from bci_app.training.pairs import rank_pairs

    if len(decoders) > 1:
        raise UserError("--pairs ranks the classes with one decoder. Name one with --decoders, or none.")
    selection = reading.selection()
    inputs, unseen = open_split(
        with_sessions_of(subject, files), tests, selection, needs_trials=False, notify=output.note
    )
    with progress_bar("Comparing") as progress:
        decoder = decoders[0] if decoders else catalogue.DEFAULT
        ranking = rank_pairs(inputs, unseen, classes=selection.reading.classes, decoder=decoder, progress=progress)
    named = [*map(str, files), *(["--subject", subject] if subject else []), *reading.flags()]
    command = ranking.command(named, selection.reading.named_events)
    rows = [
        (
            ",".join(score["classes"]),
            str(score["trials"]),
            percent(score["balanced_accuracy"]),
            " to ".join(map(percent, score["interval"])),
            f"{100 * score['chance_best']:.0f} %",
        )
        for score in ranking.scores
    ]
    output.result(
        {"pairs": ranking.scores, "best": ranking.best, "command": command},
        table([("pair", "trials", "balanced accuracy", "interval", "chance of being best"), *rows]),
        f"\n{ranking.verdict()}\nGo on with: {command}",
    )


def _check_model_path(out: Path, force: bool) -> None:
    if out.suffix.lower() != ".json":
        raise UserError(f"--out is {out}, and models are JSON. End the name in .json.")
    check_writable(out, overwrite=force)
