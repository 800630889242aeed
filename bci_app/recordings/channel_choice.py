"""Which of a recording's channels a decoder gets."""

from collections.abc import Sequence

from bci_app.core.errors import listing
from bci_app.core.progress import Notify, ignore
from bci_app.decoders.model import Model
from bci_app.recordings.header import Header
from bci_app.recordings.recording import Recording
from bci_app.signals.caps import choose_cap, eeg_channels
from bci_app.signals.electrodes import without_channels
from bci_app.signals.emg import unasked_emg
from bci_app.signals.montage import DERIVATIONS, Montage, choose_montage
from bci_app.signals.units import amplitude


def choose_inputs(
    recording: Recording, asked: Sequence[str], *, whole_cap: bool, model: Model | None = None, notify: Notify = ignore
) -> Montage:
    """Return the decoder's inputs.

    They are the user's choice; else the session's for its own model; else the model's; else what the session chose.
    """
    header, where = recording.header or Header(), recording.name
    trained = model.channels if model else ()
    markers = [name for name, kind in recording.kinds.items() if kind == "stim"]
    emg = unasked_emg(recording.channels, recording.emg_channels, [*asked, *trained, *(header.asked or ())])
    # A counter with an electrode's name stays, so that no choice of inputs hides that the names are shifted.
    kept = (*asked, *trained, *header.montage, *recording.counters_named_as_electrodes)
    counters = [name for name in recording.counters if name not in kept]
    channels = without_channels(recording.channels, [*markers, *emg, *counters])
    # Version 1 kept only the outcome of the choice, and one that is no standard derivation was the user's.
    was_automatic = header.montage in DERIVATIONS or (header.montage == ("C3", "C4") and len(channels) <= 3)
    chosen = (() if was_automatic else header.montage) if header.asked is None else header.asked
    wiring = chosen or (header.montage if header.wiring is None else header.wiring)
    replaying = bool(model and header.model and model.parameters == header.model.get("parameters"))
    # Neurofeedback may have run on a single electrode, where there is nothing to choose.
    is_one_electrode = header.is_neurofeedback and len(eeg_channels(recording.channels)) < 2
    if (replaying or is_one_electrode) and not asked and header.terms is not None:
        montage = Montage(header.montage, header.terms)
    elif whole_cap:
        asked = asked or (() if trained else chosen)
        montage = choose_cap(channels, asked=asked, trained=trained, wiring=wiring, where=where, notify=notify)
    else:
        if model and not replaying:
            model.check_channels(channels, asked, where)
        preferred = [header.montage] if replaying else [trained, wiring]
        montage = choose_montage(channels, asked=asked, preferred=preferred, where=where, notify=notify)
    if model:
        model.check_inputs(montage.names)
    if bad := [index for index in montage.electrodes if channels[index] in recording.bad]:
        rest = montage.without(bad)
        spared = whole_cap and len(rest.terms) - len(rest.absent) >= 2
        fate = "the decoder goes on without" if spared else "--channels can avoid that"
        notify(f"{where}: it marks {listing(channels[index] for index in bad)} as bad; {fate}.")
        montage = rest if spared else montage
    for electrode in montage.electrodes:
        is_flat = not amplitude(recording.signal[:, electrode : electrode + 1], recording.rate)
        if is_flat and recording.channels[electrode] not in recording.counters:
            notify(f"{where}: {channels[electrode]} is flat or missing most of the time.")
    return montage
