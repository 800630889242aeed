"""Commands that rank estimators, decoders and pairs of classes."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

from bci_app.cli import options as shared
from bci_app.cli.options import Reading, Windowing, decoders_in, with_sessions_of
from bci_app.cli.terminal import Terminal, percent, progress_bar, table
from bci_app.core.errors import UserError
from bci_app.core.files import unused_path
from bci_app.core.score_text import figure
from bci_app.decoders import catalogue


def tune(
    reading: Reading,
    terminal: Terminal,
    files: shared.Files = None,
    subject: shared.SubjectsSessions = None,
    order: Annotated[int, Option(min=1, max=32, metavar="P", help="The order at which UC is varied.")] = 6,
    plot: shared.Plot = None,
    force: shared.Force = False,
) -> None:
    """Find each estimator's best update coefficient and order, by REV."""
    from bci_app.reports import plots
    from bci_app.training import tuning
    from bci_app.training.opening import open_inputs

    plot = plot or unused_path(Path("tune.png"))
    plots.check_plot_path(plot, overwrite=force)
    with progress_bar("Reading") as progress:
        inputs = open_inputs(
            with_sessions_of(subject, files),
            reading.selection(),
            decoder="aar-rls",
            needs_trials=False,
            progress=progress,
            notify=terminal.note,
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
    terminal.result(
        {"order": order, "ucs": tuning.UCS.tolist(), "orders": tuning.ORDERS, "estimators": estimators, "plot": plot},
        f"REV against UC at order {order}, best estimator first",
        table([("UC", *names), *by_uc, *best]),
        "\nREV against order, at the best UC",
        table([("order  ", *names), *by_order]),
        f"\nSaved the plot as {plot}",
    )


def compare(
    reading: Reading,
    windowing: Windowing,
    terminal: Terminal,
    files: shared.Files = None,
    test: Annotated[
        list[Path] | None, Option(metavar="FILE...", help="Score on these, not by cross-validation.")
    ] = None,
    decoders: Annotated[str | None, Option(metavar="A,B", help="Which decoders; all by default.")] = None,
    decoder: Annotated[
        list[str] | None,
        Option(
            metavar="FILE.py:NAME",
            help="Add this one to --decoders. Without that, rank it against the default decoder alone.",
        ),
    ] = None,
    pairs: Annotated[bool, Option("--pairs", help="Rank the pairs of classes, not the decoders.")] = False,
    folds: Annotated[int, Option(min=3, max=20, metavar="N", help="Folds, the same for every decoder.")] = 5,
    subject: shared.SubjectsSessions = None,
    plot: shared.Plot = None,
    force: shared.Force = False,
) -> None:
    """Rank the decoders, or the pairs of classes, on one person's recordings."""
    from bci_app.reports import plots
    from bci_app.training import comparison
    from bci_app.training.opening import open_split

    beside = [decoders] if decoders else [catalogue.DEFAULT] * bool(decoder and not pairs)
    chosen = decoders_in([*beside, *(decoder or ())])
    options = windowing.for_outside(chosen)
    if pairs:
        return _compare_pairs(reading, terminal, files or [], test or [], subject, chosen, options)
    plot = plot or unused_path(Path("compare.png"))
    plots.check_plot_path(plot, overwrite=force)
    with progress_bar("Reading") as progress:
        inputs, tests = open_split(
            with_sessions_of(subject, files), test or [], reading.selection(), progress=progress, notify=terminal.note
        )
    with progress_bar("Comparing") as progress:
        ranked = comparison.compare(
            inputs,
            tests,
            chosen or catalogue.TRAINABLE,
            outside_options=options,
            folds=folds,
            progress=progress,
            notify=terminal.note,
        )
    plots.save(plots.roc_curves(ranked), plot)
    scores = {contender.decoder: contender.score for contender in ranked}
    rows = [
        (
            name,
            *(percent(score[key]) for key in ("balanced_accuracy", "peak_accuracy")),
            *(figure(score[key]) for key in ("kappa", "auc")),
            f"{score['training_seconds']:.1f} s",
            f"{1000 * score['cost']:.2f} ms",
        )
        for name, score in scores.items()
    ]
    best, kind = ranked[0].score, "test trials" if tests else f"trials, {folds}-fold cross-validation"
    terminal.result(
        {"decoders": scores, "plot": plot},
        f"{best['trials']} {kind}; chance level {percent(best['balanced_chance_level'])}",
        table([("decoder", "balanced accuracy", "peak", "kappa", "AUC", "training", "cost per second"), *rows]),
        comparison.conclusion(ranked),
        f"Saved the ROC curves as {plot}",
    )
    return None


def _compare_pairs(
    reading: Reading,
    terminal: Terminal,
    files: list[Path],
    tests: list[Path],
    subject: str | None,
    decoders: "list[catalogue.Choice]",
    options: dict[str, Any],
) -> None:
    from bci_app.training.opening import open_split
    from bci_app.training.pairs import rank_pairs

    if len(decoders) > 1:
        raise UserError("--pairs ranks the classes with one decoder. Name one with --decoders, or none.")
    selection = reading.selection()
    with progress_bar("Reading") as progress:
        inputs, unseen = open_split(
            with_sessions_of(subject, files),
            tests,
            selection,
            needs_trials=False,
            progress=progress,
            notify=terminal.note,
        )
    with progress_bar("Comparing") as progress:
        decoder = decoders[0] if decoders else catalogue.DEFAULT
        ranking = rank_pairs(
            inputs, unseen, classes=selection.reading.classes, decoder=decoder, options=options, progress=progress
        )
    if ranking.trained_on:
        terminal.note(ranking.verdict())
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
    terminal.result(
        {"pairs": ranking.scores, "best": ranking.best, "command": command},
        table([("pair", "trials", "balanced accuracy", "interval", "chance of being best"), *rows]),
        f"\n{ranking.verdict()}",
        *([] if ranking.trained_on else [f"Go on with: {command}"]),
    )
