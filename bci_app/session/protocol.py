"""What a lab's protocol needs before a session begins: its media, the session's number, the group, and any donor."""

import contextlib
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from bci_app.activities.cued.media_files import load_media
from bci_app.activities.cued.paradigm import Paradigm, load_paradigm, paradigm_from
from bci_app.activities.cued.sections import located
from bci_app.activities.cued.settings import Cued
from bci_app.core.errors import UserError, listing
from bci_app.core.files import write_atomically
from bci_app.core.progress import Notify
from bci_app.decoders.band_reward import BAR_SCALE
from bci_app.formats.reading import read_recording
from bci_app.recordings.donor import donor_of
from bci_app.recordings.people import ANONYMOUS, in_natural_order
from bci_app.session.plan import SessionPlan
from bci_app.subjects.folder import Subject
from bci_app.subjects.groups import assignment_of, read_groups
from bci_app.subjects.protocol import protocol_sessions, standing_in_protocol
from bci_app.subjects.summaries import session_header, session_summary

_FELT = {
    **dict.fromkeys(("timing", "feedback", "movement", "neurofeedback", "runs_without_feedback"), True),
    "trigger": {"class_name", "probability", "dwell", "longest"},
}
"""What a sham's paradigm must share with its donor's."""


def with_its_protocol(plan: SessionPlan, is_simulated: bool, notify: Notify) -> SessionPlan:
    """Return the plan with all that its paradigm names, read and checked."""
    if not isinstance(settings := plan.settings, Cued):
        return plan
    paradigm, protocol = settings.paradigm, settings.paradigm.protocol
    if settings.yoke and (settings.marker_source or (protocol and protocol.groups)):
        other = (
            "--markers gives the cues" if settings.marker_source else "the protocol's file of groups names the donors"
        )
        raise UserError(f"--yoke cannot be used here, since {other}. Leave it out.")
    if paradigm.trigger and not plan.outputs:
        notify("The trigger goes only to the LSL stream bci-commands. For a device, add --serial, --osc or --keys.")
    if paradigm.trigger and re.search(r"\\[rn]", paradigm.trigger.on + paradigm.trigger.off):
        notify("The trigger's text holds a backslash, and is sent so. For a newline, put it in double quotes.")
    if protocol and plan.subject != ANONYMOUS:
        plan = replace(plan, session_number=_next_number(plan, settings, is_simulated))
        notify(f"This is session {plan.session_number} of {protocol.sessions} in the protocol {paradigm.name}.")
    if settings.yoke:
        plan = _yoked(plan, settings, Path(settings.yoke), may_repeat=bool(protocol))
        if plan.donor and (count := len(plan.donor.trials)) < settings.total_trials:
            notify(f"{Path(settings.yoke).name} has {count} whole trials, of the paradigm's {settings.total_trials}.")
        return plan
    plan = replace(plan, media=load_media(paradigm))
    return _in_its_group(plan, settings, Path(protocol.groups), is_simulated) if protocol and protocol.groups else plan


def check_keeps_its_decoder(plan: SessionPlan, is_simulated: bool) -> None:
    """Refuse to go on from a latest model of bci's own, or from none, where the protocol ran an outside decoder."""
    if not (isinstance(plan.settings, Cued) and plan.session_number) or (plan.model and plan.model.outside):
        return
    subject, protocol = Subject(plan.subject), plan.settings.paradigm.name
    done = protocol_sessions(subject, protocol, simulated=is_simulated)
    if done and "decoder_faults" in session_summary(done[-1]):  # Only an outside decoder's session has that key.
        raise UserError(
            f"{plan.subject}'s last session of {protocol} ran an outside decoder, and they have no latest model of "
            "that kind. Name its file with --model. To change the decoder, name another model in the same way."
        )


def enrol(plan: SessionPlan) -> None:
    """Keep a fixed protocol in the person's folder, once a session of it is filed there."""
    if isinstance(plan.settings, Cued) and plan.session_number and not plan.out:
        plan.settings.paradigm.save(Subject(plan.subject).protocol)


def without_own_scores(summary: dict[str, Any]) -> dict[str, Any]:
    """Return a session's summary for an operator who must not learn the group. The recording has it whole."""
    revealing = summary.get("shown", {}).keys() - {"trials", "classes"}
    return {key: value for key, value in summary.items() if key not in revealing}


def donors_paradigm(path: Path) -> Paradigm:
    """Return the paradigm of a sham that is given none."""
    if not path.is_file():
        raise UserError(f"The donor's recording {path} does not exist. Check the path.")
    if not (header := session_header(path)).trial_seconds or not header.paradigm:
        raise UserError(f"{path} is no session of bci's with cues, so it cannot be a donor. Give one from `bci run`.")
    return paradigm_from({**header.paradigm, "protocol": None})


def _next_number(plan: SessionPlan, settings: Cued, is_simulated: bool) -> int:
    """Return the session's number. Refuse what would change a protocol that the person has begun."""
    subject, paradigm = Subject(plan.subject), settings.paradigm
    assert paradigm.protocol
    if settings.trials and not is_simulated:
        raise UserError(f"The protocol {paradigm.name} fixes the number of trials. Leave --trials out.")
    # A rehearsal must not replace the protocol of real sessions either.
    standing = standing_in_protocol(subject, simulated=None if is_simulated else False)
    if standing and standing.done and not standing.is_complete:
        fixed, given = _comparable(load_paradigm(str(subject.protocol))), _comparable(paradigm)
        if changed := [key for key in given if fixed[key] != given[key]]:
            raise UserError(
                f"{plan.subject} has had {len(standing.done)} of the {standing.sessions} sessions of "
                f"{standing.protocol}, and this paradigm differs in {listing(changed, 4)}. Leave --paradigm out to go "
                f"on as before. To change the protocol, delete {subject.protocol}."
            )
    done = protocol_sessions(subject, paradigm.name, simulated=is_simulated)
    if len(done) >= paradigm.protocol.sessions:
        raise UserError(
            f"{plan.subject} has had all {paradigm.protocol.sessions} sessions of {paradigm.name}. Choose another "
            "paradigm, raise its number of sessions, or set a session aside to repeat it."
        )
    if done and not (last := session_header(done[-1])).blinded and bool(last.sham) != bool(settings.yoke):
        raise UserError(
            f"{plan.subject}'s last session of {paradigm.name} was run {'with' if last.sham else 'without'} --yoke, "
            "and a protocol keeps a person in one group. Run this one in the same way, or set that one aside."
        )
    return len(done) + 1


def _comparable(paradigm: Paradigm) -> dict[str, Any]:
    """Return its values, with its files by name alone, since the lab's folder may have moved."""
    return paradigm.with_file_names_only().model_dump(exclude={"description"})


def _yoked(plan: SessionPlan, settings: Cued, path: Path, *, may_repeat: bool) -> SessionPlan:
    """Return the plan as a sham. With `may_repeat` it has its full length, even if the donor's session was shorter."""
    recording = read_recording(path)
    donor, theirs, ours = donor_of(recording, BAR_SCALE), donors_paradigm(path), settings.paradigm
    given, wanted = theirs.model_dump(include=_FELT), ours.model_dump(include=_FELT)  # type: ignore[arg-type]
    differing = [key for key in wanted if given[key] != wanted[key]]
    differing += ["classes"] * (set(theirs.classes) != set(ours.classes))
    differing += ["cues"] * (recording.media.keys() != {name for name, cue in ours.cues.items() if cue.has_media})
    if differing:
        raise UserError(
            f"The paradigm {ours.name} differs from that of the donor {path} in {listing(differing)}. "
            "Give a donor who had this paradigm, or leave --paradigm out to take the donor's."
        )
    if not may_repeat:
        if (settings.trials or 0) > len(donor.trials):
            raise UserError(
                f"The donor {path} has only {len(donor.trials)} whole trials. Lower --trials, or leave it out."
            )
        settings = settings.model_copy(update={"trials": settings.trials or len(donor.trials)})
    return replace(plan, settings=settings, donor=donor, media=plan.media or recording.media)


def _in_its_group(plan: SessionPlan, settings: Cued, groups: Path, is_simulated: bool) -> SessionPlan:
    if not plan.session_number:
        raise UserError(f"The protocol {settings.paradigm.name} gives each person a group. Add --subject NAME.")
    assignments = read_groups(groups)
    try:
        group, donor = assignment_of(plan.subject, assignments)
        plan = replace(plan, group=group)
        if not donor:
            return plan
        path = _donors_session(donor, plan, settings, groups.parent, is_simulated)
        return _yoked(plan, settings, path, may_repeat=True)
    except UserError as error:  # The operator gets one message for all, or it would tell the group.
        details = groups.with_name(f"{groups.stem}-problem.txt")
        with contextlib.suppress(UserError):
            write_atomically(
                details, f"{plan.subject}, session {plan.session_number}: {error}\n".encode(errors="replace")
            )
        raise UserError(
            f"The file of groups has no usable row for '{plan.subject}'. Check that name. If it is right, ask the "
            f"file's keeper to read {details}, and do not read that yourself."
        ) from None


def _donors_session(donor: str, plan: SessionPlan, settings: Cued, folder: Path, is_simulated: bool) -> Path:
    """Return the donor's session of the same number; failing that, their latest."""
    sessions = protocol_sessions(Subject(donor), settings.paradigm.name, simulated=is_simulated)
    if not sessions:
        path = Path(located(donor, folder))
        sessions = [path] if path.is_file() else sorted(path.rglob("*.xdf"), key=in_natural_order)
    if not sessions:
        raise UserError(
            f"The donor '{donor}' is no person with a session of {settings.paradigm.name} on this computer, and no "
            f"recording or folder of recordings in {folder}. Record the donor first, or name another."
        )
    return sessions[min(plan.session_number or 1, len(sessions)) - 1]
