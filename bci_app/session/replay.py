"""Makes the player of a recording: with its own activity and settings, or as cued trials with any model."""

from dataclasses import dataclass, replace
from typing import Any

from bci_app.activities import catalogue
from bci_app.activities.activity import Context
from bci_app.activities.cued.frames import score_text, tally
from bci_app.activities.cued.settings import Cued
from bci_app.activities.instructions import Instructions
from bci_app.activities.settings import ActivitySettings, Needs
from bci_app.core.errors import UserError
from bci_app.core.progress import Notify, ignore
from bci_app.decoders.learning import UNTRAINED
from bci_app.decoders.model import Model
from bci_app.decoders.traces import Traces
from bci_app.recordings.donor import Donor, shown_in
from bci_app.recordings.header import Header
from bci_app.recordings.provenance import own_model
from bci_app.recordings.recording import Recording
from bci_app.session.player import Player
from bci_app.signals.montage import Montage
from bci_app.training.evaluation import evaluate
from bci_app.training.inputs import Input
from bci_app.training.opening import open_inputs
from bci_app.training.selection import Selection


@dataclass(frozen=True)
class Replay:
    player: Player
    traces: Traces | None = None
    """Of a recording with cues, as `bci evaluate` gives them."""


def player_for(
    source: Input, settings: ActivitySettings, model: Model | None, donor: Donor | None = None, **layout: Any
) -> Player:
    """Return a player that passes the recording through the activity of these settings."""
    header, kind = source.recording.header or Header(), catalogue.activity_type(settings.name)
    rate, words = source.recording.rate, Instructions(settings.own_language or header.language or "en")
    media, seed = source.recording.media, header.seed or 0
    context = Context(model, source.montage, rate, words, seed, questions=header.questions, media=media, donor=donor)
    return Player(source, lambda: kind(settings, context), **layout)


def own_settings(recording: Recording) -> ActivitySettings:
    """Return the settings with which a recording is replayed. Another program's has those of cued trials."""
    header = recording.header or Header()
    return catalogue.settings_type(header.activity_name).for_replay(header)


def own_player(recording: Recording, settings: ActivitySettings, notify: Notify) -> Player:
    """Return the player of one of bci's recordings, with the model that it holds."""
    model = own_model(recording)
    if not model and settings.needs is not Needs.NOTHING:
        raise UserError(f"The model inside {recording.path} is missing or damaged. Restore the file from a copy.")
    _check_outputs_are_there(model, recording)
    (source,) = open_inputs([recording], Selection(), model=model, needs_trials=False, notify=notify)
    if (header := recording.header) and header.is_neurofeedback and header.terms:
        source = replace(source, montage=Montage(header.montage, header.terms))
    return player_for(source, settings, model, shown_in(recording))


def _check_outputs_are_there(own: Model | None, recording: Recording) -> None:
    if own and own.needs_outside_code:
        raise UserError(
            f"The outputs of the outside decoder {own.decoder} in {recording.path} do not line up with its signal, "
            "since the file is damaged or is read at another --rate. Cued trials can be decoded anew: with that "
            "decoder's code by --trust-code, or with another by --model."
        )


def own_code(recording: Recording, notify: Notify) -> Model | None:
    """Return the outside decoder of a session of cued trials, trusted to decode them anew. Else return None."""
    model = own_model(recording)
    if not (model and model.outside and isinstance(own_settings(recording), Cued)):
        return None
    notify(f"{model.decoder} decodes the signal anew. Without --trust-code, the recorded outputs are shown.")
    return model.with_stand_in(None).trusted(recording.path.parent, notify)


def replay(recording: Recording, model: Model | None, selection: Selection, notify: Notify = ignore) -> Replay:
    """Return the replay of a recording's own activity. With a model, it is that of its cued trials."""
    if model or (isinstance(settings := own_settings(recording), Cued) and not settings.paradigm.neurofeedback):
        return replay_cued(recording, model, selection, notify)
    return Replay(own_player(recording, settings, notify))


def replay_cued(recording: Recording, model: Model | None, selection: Selection, notify: Notify = ignore) -> Replay:
    """Return the replay of any recording's cued trials. Without a model, use its own; failing that, `coadaptive`."""
    chosen = model or own_model(recording)
    donor = None if model else shown_in(recording)
    if not model:
        _check_outputs_are_there(chosen, recording)
    (source,) = open_inputs([recording], selection, model=chosen or UNTRAINED, notify=notify)
    if chosen is None:
        notify(f"{recording.path.name} holds no model, so coadaptive decodes it, learning as it goes.")
    evaluation = evaluate(chosen or UNTRAINED, [source])
    model, trials = evaluation.model, evaluation.outcomes[0]
    paradigm = Cued.for_replay(recording.header).paradigm.model_copy(update={"trigger": None, "neurofeedback": None})
    if set(paradigm.classes) != set(model.classes):
        paradigm = paradigm.model_copy(update={"cues": {}})
    paradigm = paradigm.with_classes(model.classes)
    cue_samples = [trial.cue_sample for trial in trials]
    player = player_for(
        source.read_by(model),
        Cued(paradigm=paradigm),
        model,
        donor,
        lead_in=paradigm.lead_in_marks(),
        cue_samples=cue_samples,
    )
    # The person's own score would mislead beside a sham's feedback. In a blinded study neither group gets one.
    is_own_screen = not (donor or (recording.header and recording.header.blinded))
    player.score = score_text(*tally(trials, model, paradigm), paradigm) if is_own_screen else ""
    if evaluation.trained_on:
        player.score = "No score: the model was trained on this recording"
    return Replay(player, evaluation.traces)
