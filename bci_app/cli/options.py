"""Options that several commands share, in groups."""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from bci_app.core.errors import UserError
from bci_app.core.files import check_writable, expanded
from bci_app.core.progress import Notify
from bci_app.core.shell import command_line
from bci_app.decoders import catalogue

if TYPE_CHECKING:
    from bci_app.acquisition.profile import Profile
    from bci_app.decoders.catalogue import Choice
    from bci_app.training.selection import Named, Selection

File = Annotated[Path, Argument(metavar="FILE", help="A recording.")]
Files = Annotated[
    list[Path] | None,
    Argument(
        metavar="FILE...",
        help="Recordings, folders of them, or patterns such as *.xdf. Beside real sessions, simulated ones are "
        "used only if you name them.",
    ),
]
SubjectsSessions = Annotated[
    str | None, Option("--subject", metavar="NAME", help="Use all of this subject's sessions.")
]
Channels = Annotated[
    str | None,
    Option(
        metavar="A,B[,C...]",
        help="The decoder's inputs, by name or number; of two, the left hemisphere's first. FC3-CP3 is a difference, "
        "and C3-mean(FC3+CP3+C1+C5) a Laplacian. Without it, the default decoder chooses from the whole cap.",
    ),
]
ClassNames = Annotated[
    str | None,
    Option(
        "--classes",
        metavar="A,B[,C...]",
        help="Two to eight of left, right, hands, feet, tongue, rest and names of your own. rest=772 says that "
        "event 772 cues rest, and * in a code matches any text. Default: left,right; for bci's own "
        "recordings, the latest classes that have four trials each.",
    ),
]
LeftCode = Annotated[str | None, Option(metavar="CODE", help="The event that cues the left hand; * matches any text.")]
RightCode = Annotated[str | None, Option(metavar="CODE", help="The event that cues the right hand.")]
Rate = Annotated[
    float | None, Option(metavar="HZ", help="The sampling rate, in place of the one that the file or device states.")
]
ModelName = Annotated[
    str | None,
    Option(
        "--model",
        metavar="M.json",
        help="A model file; the word coadaptive, to learn from nothing; or the word latest with --subject, which "
        "in a session goes on learning.",
    ),
]
Learn = Annotated[bool, Option("--learn", help="Let the model go on learning after every trial.")]
TrustCode = Annotated[
    bool, Option("--trust-code", help="Let an outside decoder in a model run. Its code can do anything.")
]
Force = Annotated[bool, Option("--force", help="Replace output files that exist.")]
Trace = Annotated[Path | None, Option(metavar="T.npz", help="Save every trial's D(t), and the time courses.")]
Table = Annotated[Path | None, Option(metavar="T.csv", help="Save a table with a row for each trial.")]
Speed = Annotated[
    str | None,
    Option(
        metavar="X|max",
        help="Run a simulated person or a replay X times as fast. With --headless, demo and replay default to max.",
    ),
]
Seed = Annotated[int | None, Option(min=0, metavar="N", help="Fixes the order of cues and the simulated signal.")]
LATEST = "latest"
Phrases = Annotated[
    Path | None,
    Option(
        metavar="FILE",
        help="Text with one on each line, or an .obf or .obz board. Else the subject's own. "
        "[Pain] opens a group, and \\[Pain] is a phrase.",
    ),
]
PersonsModel = Annotated[str, Argument(metavar="M.json", help="The person's model, or the word latest with --subject.")]
Seconds = Annotated[float | None, Option(min=0, metavar="S", help="Stop after so long.")]
FalseRate = Annotated[
    float | None,
    Option(
        metavar="N",
        help="False commands to aim at in a minute of rest (2.5). A command takes about 1 s longer at 1, and 2 s "
        "longer at 0.25.",
    ),
]
Whose = Annotated[str | None, Option("--subject", metavar="NAME", help="Whose session this is.")]
Names = Annotated[
    str | None,
    Option(metavar="C3,C4,...", help="The channels' names in order, or a profile or standard cap; - drops a channel."),
]
Plot = Annotated[Path | None, Option("--plot", "--out", metavar="P.png", help="Where to save the plot.")]


@dataclass(frozen=True)
class Reading:
    channels: Channels = None
    classes: ClassNames = None
    left: LeftCode = None
    right: RightCode = None
    rate: Rate = None
    names: Names = None
    span: Annotated[
        str | None,
        Option(
            metavar="START,END",
            help="When the person imagined, in seconds after the cue. Reported times then count from START.",
        ),
    ] = None
    marker_column: Annotated[
        str | None, Option(metavar="NAME|N", help="The column or channel that holds the cues.")
    ] = None
    labels: Annotated[
        list[Path] | None,
        Option(metavar="FILE", help="The cues' true classes: once for each recording, or a folder of such files."),
    ] = None
    task: Annotated[
        str | None,
        Option(
            metavar="A[,B...]|all",
            help="The tasks to use, such as execution. By default, real movement is left out beside imagery.",
        ),
    ] = None
    stream: Annotated[str | None, Option(metavar="NAME", help="The EEG stream of an XDF file.")] = None
    cue_at: Annotated[float | None, Option(metavar="SECONDS", help="Where the cue lies in a .mat trial.")] = None
    drop_spoilt: Annotated[bool, Option("--drop-spoilt", help="Leave out trials marked with artefacts.")] = False
    keep_rejected: Annotated[
        bool,
        Option(
            "--keep-rejected",
            help="Use rejected trials that ran to their end, as when bci wrongly judged that samples were lost.",
        ),
    ] = False

    def selection(self) -> "Selection":
        from bci_app.core.classes import parse_classes
        from bci_app.formats.naming import parse_names
        from bci_app.formats.options import ReadOptions, parse_span
        from bci_app.training.selection import Selection

        classes, codes = parse_classes(self.classes)
        options = ReadOptions(
            self.left,
            self.right,
            self.rate,
            stream=self.stream,
            cue_at=self.cue_at,
            keep_rejected=self.keep_rejected,
            classes=classes,
            codes=codes,
            names=parse_names(self.names),
            span=parse_span(self.span),
            marker_column=self.marker_column,
        )
        label_files = expanded(self.labels or ())
        return Selection(split_list(self.channels), options, label_files, self.drop_spoilt, split_list(self.task))

    def flags(self) -> list[str]:
        """Return the options as they were given, apart from those that name the classes."""
        words = []
        for name, value in vars(self).items():
            if name not in ("classes", "left", "right") and value not in (None, False):
                for each in value if isinstance(value, list) else [value]:
                    words += [f"--{name.replace('_', '-')}", *[str(each)] * (each is not True)]
        return words


@dataclass(frozen=True)
class Windowing:
    """What an outside classifier is given."""

    band: Annotated[
        str | None,
        Option(
            metavar="LOW,HIGH",
            help="An outside decoder's band, within 0.1 to 52 Hz (8,30; for a streaming decoder 2,45).",
        ),
    ] = None
    window: Annotated[
        float | None,
        Option(metavar="SECONDS", help="A windowed decoder's length. For an outside classifier, 0.125 to 10 (2)."),
    ] = None
    step: Annotated[
        float | None,
        Option(
            metavar="SECONDS",
            help="From one of an outside classifier's windows to the next, counted from the cue. It is rounded to "
            "1/128, and at most 2 (0.0625).",
        ),
    ] = None
    window_rate: Annotated[
        float | None,
        Option(
            metavar="HZ",
            help="The rate of an outside classifier's windows, from 16 to 1024 (128). They are resampled from 128 Hz, "
            "and so hold nothing above 52 Hz.",
        ),
    ] = None

    def given(self) -> dict[str, Any]:
        return {name: value for name, value in dataclasses.asdict(self).items() if value is not None}

    def for_outside(self, decoders: "Sequence[Choice]") -> dict[str, Any]:
        """Return the options for those of these decoders that are outside ones, having checked them against each."""
        outside = [decoder for decoder in decoders if not isinstance(decoder, str)]
        if self.given() and not outside:
            raise UserError("Here --band, --window, --step and --window-rate are for outside decoders. Leave them out.")
        for decoder in outside:
            catalogue.method(decoder, self.given())
        return self.given()


@dataclass(frozen=True)
class DecoderOptions(Windowing):
    estimator: Annotated[str | None, Option(metavar="NAME", help="lms1, lms2, rar1, rar2, rls, or kf2 to kf5.")] = None
    order: Annotated[int | None, Option(metavar="P", help="The AAR model's order.")] = None
    uc: Annotated[str | None, Option(metavar="X|auto", help="The update coefficient; auto minimises REV.")] = None
    init: Annotated[str | None, Option(metavar="yule-walker|zero", help="The starting coefficients.")] = None
    smoothing: Annotated[float | None, Option(metavar="SECONDS", help="Average the coefficients.")] = None
    memory: Annotated[float | None, Option(metavar="SECONDS", help="How long evidence is remembered.")] = None
    adapt_bias: Annotated[bool | None, Option("--adapt-bias/--no-adapt-bias", help="Follow drift between trials.")] = (
        None
    )
    components: Annotated[int | None, Option(metavar="N", help="Rhythms per channel for tvar-csp.")] = None
    features: Annotated[str | None, Option(metavar="pca|raw|hjorth", help="For the LDS and HMM decoders.")] = None
    states: Annotated[int | None, Option(metavar="N", help="For the LDS and HMM decoders.")] = None

    false_rate: FalseRate = None


@dataclass(frozen=True)
class Device:
    device: Annotated[str, Option(metavar="D", help="A profile's name or path, lsl:NAME, or a BrainFlow board.")] = ""
    port: Annotated[str | None, Option("--port", metavar="PORT", help="The serial port, as in COM3.")] = None
    address: Annotated[str | None, Option(metavar="MAC|IP[:PORT]", help="The board's address.")] = None
    serial_number: Annotated[str | None, Option(metavar="TEXT", help="Which of several boards.")] = None
    file: Annotated[str | None, Option(metavar="DUMP", help="What the playback board plays.")] = None
    board: Annotated[str | None, Option(metavar="NAME", help="The board that recorded that file.")] = None
    names: Names = None

    def channel_names(self) -> tuple[str, ...]:
        from bci_app.formats.naming import parse_names

        return parse_names(self.names)

    def as_arguments(self) -> list[str]:
        """Return the options as they were given, for a command that bci suggests."""
        return [word for name, value in vars(self).items() if value for word in (f"--{name.replace('_', '-')}", value)]

    def profile(self, rate: float | None) -> "Profile":
        from bci_app.acquisition.devices import find_profile

        if not self.device:
            raise UserError("No device is named. Give --device D; `bci devices` lists them.")
        connection = {name: value for name, value in vars(self).items() if name not in ("device", "names")}
        return find_profile(self.device).connected(**connection).at_rate(rate).named(self.channel_names())


@dataclass(frozen=True)
class OutputOptions:
    osc: Annotated[
        str | None,
        Option(
            metavar="HOST:PORT",
            help="Send commands to /bci/command, and D(t) to /bci/value: one value, or with more than two classes one "
            "for each.",
        ),
    ] = None
    keys: Annotated[
        str | None,
        Option(
            metavar="CLASS=KEY,...",
            help="Press a key for each command: any character but a comma, or one of pynput's names, such as enter, "
            "page_up or f12.",
        ),
    ] = None
    serial: Annotated[
        str | None,
        Option(
            metavar="PORT",
            help="Write each command as a line at 115200 baud, or a trigger's text. bci first waits 2 s, since opening "
            "the port resets an Arduino.",
        ),
    ] = None

    def asked(self) -> dict[str, str]:
        return {name: value for name, value in vars(self).items() if value is not None}

    def as_arguments(self) -> list[str]:
        return [word for name, value in self.asked().items() for word in (f"--{name}", value)]


@dataclass(frozen=True)
class Screen:
    headless: Annotated[bool, Option("--headless", help="Open no window.")] = False
    monitor: Annotated[int | None, Option(metavar="N", help="Full screen on this monitor, counted from 1.")] = None
    fullscreen: Annotated[bool, Option("--fullscreen", help="Full screen on the first monitor.")] = False
    photodiode: Annotated[bool, Option("--photodiode", help="Show a patch for measuring the true delay.")] = False


def split_list(text: str | None) -> list[str]:
    return [part.strip() for part in text.split(",")] if text else []


def decoders_in(texts: Sequence[str]) -> "list[Choice]":
    """Return the decoders in these lists, each once. The path of an outside decoder's file may hold a comma."""
    lists = ([text] if Path(text.rpartition(":")[0]).is_file() else split_list(text) for text in texts)
    return [catalogue.chosen(name) for name in dict.fromkeys(name for names in lists for name in names)]


def parse_speed(text: str | None, *, default: float) -> float:
    if text is None:
        return default
    try:
        speed = math.inf if text.lower() == "max" else float(text.lower().removesuffix("x"))
    except ValueError:
        speed = 0.0
    if not speed > 0:
        raise UserError(f"--speed is '{text}'. Give a positive number, or max.")
    return speed


Rest = Annotated[
    list[Path] | None,
    Option(
        metavar="FILE...",
        help="The person's unbroken rest, of 50 s or more, to count false commands in. Among the other files, one "
        "with no cues and rest or baseline in its name counts too.",
    ),
]


def with_sessions_of(subject: str | None, files: list[Path] | None) -> "Sequence[Named]":
    if subject is None:
        return files or []
    from bci_app.core.errors import listing
    from bci_app.subjects.folder import Subject, subjects

    if not Subject(subject).sessions():
        raise UserError(
            f"The subject '{subject}' has no sessions (known subjects: {listing(s.name for s in subjects())}). "
            "Check the name, or record one with `bci run`."
        )
    return [Subject(subject), *(files or [])]


def check_model_path(out: Path, force: bool) -> None:
    if out.suffix.lower() != ".json":
        raise UserError(f"--out is {out}, and models are JSON. End the name in .json.")
    check_writable(out, overwrite=force)


def model_name(
    name: str,
    subject: str | None,
    notify: Notify,
    *,
    simulated: bool | None = None,
    channels: Sequence[str] = (),
    for_control: bool = False,
) -> str:
    """Return the name, or for the word `latest` that model's file. `simulated` is None if there is no device."""
    from bci_app.subjects.folder import Subject
    from bci_app.subjects.history import own_sessions

    if name != LATEST or Path(name).exists():
        return name
    if not subject:
        raise UserError("latest is a subject's newest model. Add --subject NAME.")
    library = Subject(subject).library()
    for rehearsing in (False, True) if simulated is None else (simulated,):
        if path := library.latest(simulated=rehearsing, channels=channels, for_control=for_control, notify=notify):
            return str(path)
    train, run = (command_line("bci", command, "--subject", subject) for command in ("train", "run"))
    if own_sessions(Subject(subject)):
        raise UserError(f"{subject} has no model that fits. Train one from their sessions ({train}), or record: {run}")
    raise UserError(f"{subject} has no model that fits. Record a session first: {run}")
