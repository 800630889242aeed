"""Streams a session to XDF from a thread of its own, so that nothing waits for the disk."""

import base64
import contextlib
import json
import os
import shutil
from collections import deque
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from bci_app.acquisition.source import SignalFormat
from bci_app.activities.activity import Activity
from bci_app.core.arrays import RATE, Floats
from bci_app.core.classes import output_names
from bci_app.core.errors import UserError
from bci_app.core.files import MEGABYTE
from bci_app.core.progress import Notify
from bci_app.core.version import __version__
from bci_app.core.worker import Worker
from bci_app.cues.marker_streams import Row, StreamShape
from bci_app.formats import session_file
from bci_app.formats.writers.xdf import XdfWriter
from bci_app.recordings.header import Header
from bci_app.recordings.media import Media
from bci_app.session.plan import SessionPlan
from bci_app.subjects.folder import Subject

FLUSH_SECONDS, SLICE_SECONDS = 0.1, 0.25
FLUSHES_PER_SYNC, LANDMARK_SECONDS = 5, 5.0
_UNITS = {1.0: "microvolts", 1e3: "millivolts", 1e6: "volts"}


class Recorder:
    def __init__(
        self,
        path: Path,
        signal: SignalFormat,
        header: Header,
        *,
        outputs: Sequence[str],
        foreign: StreamShape | None = None,
        has_questions: bool = False,
        has_user_markers: bool = False,
        sent: deque[tuple[str, str, float]] | None = None,
        media: Media | None = None,
    ) -> None:
        """It takes from `sent` each text that is added, with its output and its time."""
        self.path, self._sent = path, deque() if sent is None else sent
        self._shown: deque[tuple[Floats, Floats]] = deque()
        self._signal: deque[tuple[Floats, Floats]] = deque()
        self._distance: deque[tuple[Floats, Floats]] = deque()
        self._events: deque[tuple[int, float, int]] = deque()
        self._flushes, self._samples, self._time, self._next_landmark = 0, 0, 0.0, 0.0
        self._slice = round(SLICE_SECONDS * signal.rate)
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            self._writer = XdfWriter(path)
        except FileExistsError:
            raise UserError(f"{path} already exists, and recordings are never replaced. Choose another name.") from None
        except OSError as error:
            raise self._refusal(error) from error
        add = self._writer.add_stream
        self._signal_stream = add(
            signal.name,
            kind="EEG",
            channels=signal.channels,
            rate=signal.rate,
            value_format="float32" if signal.single_precision else "double64",
            unit=_UNITS.get(signal.microvolts_per_unit, "counts"),
            description={"subject": header.subject, session_file.SESSION_TAG: json.dumps(header.stored())},
        )
        self._marker_stream = add(
            session_file.MARKERS, kind="Markers", channels=["code"], rate=0, value_format="string"
        )
        self._sample_stream = add(
            session_file.EVENT_SAMPLES, kind="Index", channels=["code", "sample"], rate=0, value_format="double64"
        )
        self._distance_stream = (
            add(session_file.FEEDBACK, kind="Control", channels=outputs, rate=RATE, value_format="double64")
            if outputs
            else 0
        )
        self._questions: deque[tuple[str, float]] = deque()
        if has_questions:
            self._question_stream = add(
                session_file.QUESTIONS, kind="Text", channels=["question"], rate=0, value_format="string"
            )
        self._user_markers: deque[tuple[str, float]] = deque()
        if has_user_markers:
            self._user_marker_stream = add(
                session_file.USER_MARKERS, kind="Markers", channels=["text"], rate=0, value_format="string"
            )
        self._foreign: deque[tuple[Row, float]] = deque()
        if foreign:
            self._foreign_stream = add(
                session_file.FOREIGN_MARKERS,
                kind=foreign.kind or "Markers",
                channels=foreign.channels,
                rate=0,
                value_format="string",
            )
        self._sent_stream = add(
            session_file.SENT, kind="Text", channels=["text", "output"], rate=0, value_format="string"
        )
        self._shown_stream = (
            add(session_file.SHOWN, kind="Control", channels=outputs, rate=RATE, value_format="double64")
            if header.sham
            else 0
        )
        if media:
            self._add_media(media)
        self._worker = Worker("recorder", self._flush, FLUSH_SECONDS)
        try:
            self._flush()
        except UserError:
            self.discard()
            raise
        self._worker.start()

    def _add_media(self, media: Media) -> None:
        channels = ["class", "kind", "name", "content"]
        stream = self._writer.add_stream(
            session_file.MEDIA, kind="Text", channels=channels, rate=0, value_format="string"
        )
        for cued, (pictures, sound) in media.items():
            for kind, file in [*(("picture", picture) for picture in pictures), ("sound", sound)]:
                if file:
                    self._writer.add_text(stream, [cued, kind, file.name, base64.b64encode(file.content).decode()], 0.0)

    @property
    def error(self) -> Exception | None:
        return self._worker.error

    def add_signal(self, samples: Floats, times: Floats) -> None:
        self._signal.append((samples, times))

    def add_distance(self, distance: Floats, times: Floats, shown: Floats) -> None:
        self._distance.append((distance, times))
        if self._shown_stream:
            self._shown.append((shown, times))

    def add_event(self, code: int, time: float, sample: int) -> None:
        self._events.append((int(code), time, sample))

    def add_foreign_marker(self, row: Row, time: float) -> None:
        self._foreign.append((row, time))

    def add_question(self, question: dict[str, Any], time: float) -> None:
        self._questions.append((json.dumps(question), time))

    def add_user_marker(self, text: str, time: float) -> None:
        self._user_markers.append((text, time))

    def discard(self) -> None:
        """Close and delete the recording of a session that failed before its first sample."""
        self._worker.stop()
        self._writer.close()
        self.path.unlink()

    def close(self, summary: dict[str, Any]) -> None:
        """Write all that is left and the footer. After a refused write this tries again, in case there is room now."""
        self._worker.stop()
        try:
            self._flush()
            self._writer.add_landmark(self._time)
            self._writer.add_footers({session_file.SUMMARY_TAG: json.dumps(summary, default=_plain)})
            self._write(to_disk=True)
        finally:
            self._writer.close()

    def _flush(self) -> None:
        """Write what has come, in short slices in order of time, so a cut costs little and leaves no event ahead."""
        events = deque(_drain(self._events))
        for question, time in _drain(self._questions):
            self._writer.add_text(self._question_stream, question, time)
        distance, distance_times = _joined(_drain(self._distance))
        distance = distance[:, None] if distance.ndim == 1 else distance
        samples, times = _joined(_drain(self._signal))
        written = 0
        for start in range(0, len(times), self._slice):
            piece = slice(start, start + self._slice)
            self._writer.add_numbers(self._signal_stream, samples[piece], times[piece])
            self._samples, self._time = self._samples + len(times[piece]), times[piece][-1]
            due = int(np.searchsorted(distance_times, self._time, side="right"))
            self._writer.add_numbers(self._distance_stream, distance[written:due], distance_times[written:due])
            written = due
            self._add_events(events)
            if self._time >= self._next_landmark:
                self._writer.add_landmark(self._time)
                self._next_landmark = self._time + LANDMARK_SECONDS
        self._writer.add_numbers(self._distance_stream, distance[written:], distance_times[written:])
        self._add_events(events)
        for row, time in _drain(self._foreign):
            self._writer.add_text(self._foreign_stream, row, time)
        for text, time in _drain(self._user_markers):
            self._writer.add_text(self._user_marker_stream, text, time)
        for text, output, time in _drain(self._sent):
            self._writer.add_text(self._sent_stream, [text, output], time)
        shown, shown_times = _joined(_drain(self._shown))
        self._writer.add_numbers(self._shown_stream, shown[:, None] if shown.ndim == 1 else shown, shown_times)
        self._flushes += 1
        self._write(to_disk=self._flushes % FLUSHES_PER_SYNC == 0)

    def _add_events(self, events: deque[tuple[int, float, int]]) -> None:
        while events and events[0][2] <= self._samples:
            code, time, sample = events.popleft()
            self._writer.add_text(self._marker_stream, str(code), time)
            self._writer.add_numbers(self._sample_stream, np.array([[code, sample]]), np.array([time]))

    def _write(self, *, to_disk: bool) -> None:
        try:
            self._writer.flush(to_disk=to_disk)
        except OSError as error:
            raise self._refusal(error) from error
        if to_disk:
            with contextlib.suppress(OSError):  # Its time shows that the session is under way, even with no signal.
                os.utime(self.path)

    def _refusal(self, error: OSError) -> UserError:
        return UserError(
            f"Cannot write the recording {self.path}: {error.strerror}. What was written stays readable. "
            "If the disk is full, free some space; or record elsewhere with --out."
        )


def _plain(value: Any) -> Any:
    """Return what JSON can hold of a value, so that an odd one in a result does not cost the recording its footer."""
    return value.tolist() if isinstance(value, np.generic | np.ndarray) else str(value)


def _drain(queue: deque) -> list:
    return [queue.popleft() for _ in range(len(queue))]


def _joined(pieces: list[tuple[Floats, Floats]]) -> tuple[Floats, Floats]:
    if not pieces:
        return np.zeros(0), np.zeros(0)
    values, times = zip(*pieces, strict=True)
    return np.concatenate(values), np.concatenate(times)


def open_recorder(
    signal: SignalFormat,
    plan: SessionPlan,
    activity: Activity[Any],
    sent: deque[tuple[str, str, float]],
    notify: Notify,
) -> Recorder:
    subject, settings, context = Subject(plan.subject), activity.settings, activity.context
    model, montage = context.model, context.montage
    header = Header(
        software=f"bci {__version__}",
        subject=subject.name,
        started=datetime.now().astimezone().isoformat(timespec="seconds"),
        device=signal.name,
        microvolts_per_unit=signal.microvolts_per_unit,
        rail=signal.rail,
        montage=montage.names,
        terms=montage.terms,
        asked=montage.names if plan.channels and not montage.absent else (),
        wiring=signal.inputs,
        seed=plan.seed,
        cue_channel=signal.cue_channel,
        model=model.without_folders().stored() if model else None,
        classes=activity.classes,
        emg=tuple(signal.emg),
        session_number=plan.session_number,
        group=plan.group,
        blinded=bool(plan.group),
        sham=context.donor.about if context.donor else None,
        language="" if context.words.language == "en" else context.words.language,
        **settings.for_header(),
    )
    path = plan.out or subject.new_recording(settings.folder, settings.file_label)
    existing = next(folder for folder in path.absolute().parents if folder.exists())
    hourly = 3600 * signal.rate * (8 * len(signal.channels) + 9)
    if (free := shutil.disk_usage(existing).free) < 2 * hourly:
        notify(f"Only {free // MEGABYTE} MB are free, and an hour may take {hourly // MEGABYTE:.0f} MB. Free some.")
    outputs = () if activity.bar_scale is None else output_names(activity.classes)
    return Recorder(
        path,
        signal,
        header,
        outputs=outputs,
        foreign=context.marker_shape,
        has_questions=settings.takes_questions,
        has_user_markers=plan.callback is not None,
        sent=sent,
        media=context.media,
    )
