"""The command for a person's settings, words and folder."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Argument, Option

from bci_app.cli.options import Force
from bci_app.cli.terminal import Terminal, printable, progress_bar, table
from bci_app.core.errors import UserError, listing
from bci_app.core.text import counted

if TYPE_CHECKING:
    from bci_app.subjects.folder import Subject
    from bci_app.subjects.preferences import Preferences


@dataclass(frozen=True)
class Wishes:
    """The fields of `Preferences`; None for one that stays as it is."""

    language: Annotated[str | None, Option(metavar="CODE", help="Of all that they see and hear, such as de.")] = None
    voice: Annotated[str | None, Option(metavar="NAME", help='One of --voices; "" for the usual one.')] = None
    voice_speed: Annotated[float | None, Option(metavar="X", help="Times the usual speed, 0.5 to 2.")] = None
    text_size: Annotated[float | None, Option(metavar="X", help="Times the usual size, 0.5 to 1.5.")] = None
    by_ear: Annotated[bool | None, Option("--by-ear/--no-by-ear", help="Read the menu aloud.")] = None
    switches: Annotated[int | None, Option(metavar="N", help="Switches for another aid: 0, 1 or 2.")] = None

    def given(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if value is not None}


@dataclass(frozen=True)
class Hearing:
    try_it: Annotated[bool, Option("--try", help="Say a sentence in their voice.")] = False
    voices: Annotated[bool, Option("--voices", help="List this computer's voices for their language.")] = False


@dataclass(frozen=True)
class Words:
    phrases: Annotated[Path | None, Option(metavar="FILE", help="Add the phrases of a .txt, .obf or .obz.")] = None
    learn: Annotated[Path | None, Option(metavar="FILE", help="Learn from a text that they wrote.")] = None
    learnt: Annotated[bool, Option("--learnt", help="List the sentences that the speller has learnt.")] = False
    forget: Annotated[list[str] | None, Option(metavar="WORD", help="Forget each sentence with this word.")] = None


@dataclass(frozen=True)
class Keeping:
    rename: Annotated[str | None, Option(metavar="NAME", help="Give them another name.")] = None
    export: Annotated[Path | None, Option(metavar="F.zip", help="Save their whole folder as one file.")] = None
    force: Force = False
    delete: Annotated[bool, Option("--delete", help="Move their folder to the system's bin.")] = False
    yes: Annotated[bool, Option("--yes", help="Delete without asking; for good, if there is no bin.")] = False


def person(
    name: Annotated[str, Argument(metavar="NAME", help="As given to --subject.")],
    wishes: Wishes,
    hearing: Hearing,
    words: Words,
    keeping: Keeping,
    terminal: Terminal,
) -> None:
    """Show or change a person's language, voice, phrases and folder."""
    from bci_app.subjects.folder import Subject
    from bci_app.subjects.keeping import PRIVACY, check_known

    subject, sets_up = Subject(name), bool(wishes.given() or words.phrases or words.learn)
    if not sets_up:
        check_known(subject)
    is_new, values, lines = not subject.exists(), dict[str, Any](), list[str]()
    # Damaged settings must not stand in the way of an export.
    only_keeps = keeping != Keeping() and (wishes, hearing, words) == (Wishes(), Hearing(), Words())
    if not only_keeps:
        preferences = _changed_preferences(subject, wishes, terminal)
        values |= preferences.model_dump(exclude={"format_version"})
        listed = _words(subject, words, preferences.language, terminal) | _hear(hearing, preferences, terminal)
        values |= listed
        lines = [line for key in ("voices", "learnt") for line in listed.get(key, ())]
        if not (hearing.voices or words.learnt):
            lines = [_described(subject, preferences)]
    if is_new:
        terminal.note(f"{name} is new on this computer.")
    subject, kept = _keep(subject, keeping, terminal)
    if subject.exists() and not (hearing.voices or words.learnt):
        lines.append(f"Their folder is {subject.folder}\n{PRIVACY}")
    terminal.result({"name": subject.name, "folder": subject.folder, **values, **kept}, *lines)


def _changed_preferences(subject: "Subject", wishes: Wishes, terminal: Terminal) -> "Preferences":
    from bci_app.activities.language_support import caveats_of, checked_language
    from bci_app.core.settings import validated
    from bci_app.subjects.preferences import Preferences, preferences_of, save_preferences

    before, given = preferences_of(subject), wishes.given()
    if not given:
        return before
    if "language" in given:
        given["language"] = checked_language(given["language"])
        if given["language"] != before.language:
            given.setdefault("voice", "")
    after = validated(Preferences, before.model_dump() | given, what="An option", remedy="Nothing is changed.")
    if wishes.voice:
        after = after.model_copy(update={"voice": _checked_voice(wishes.voice, after.language)})
    save_preferences(subject, after)
    if "language" in given:
        for caveat in caveats_of(after.language):
            terminal.note(caveat)
        _voice_names(after.language, terminal)
    return after


def _checked_voice(name: str, language: str) -> str:
    from bci_app.outputs.speech import installed_voices, voices_of

    installed = installed_voices()
    names = [voice.name for voice in voices_of(language, installed) or installed]
    if not (found := [known for known in names if known.casefold() == name.casefold()]):
        raise UserError(
            f"This computer has no voice '{name[:60]}' for that language. It has: {listing(map(repr, names))}."
        )
    return found[0]


def _voice_names(language: str, terminal: Terminal) -> list[str]:
    """Return the language's voices. If it has none, say so."""
    from bci_app.outputs.speech import installed_voices, no_voice_for, voices_of

    try:
        names = [voice.name for voice in voices_of(language, installed_voices())]
    except UserError as error:
        terminal.note(str(error))
        return []
    if not names:
        terminal.note(no_voice_for(language))
    return names


def _hear(hearing: Hearing, preferences: "Preferences", terminal: Terminal) -> dict[str, Any]:
    from bci_app.activities.instructions import Instructions
    from bci_app.activities.spell.phrases import sample_phrase
    from bci_app.outputs.speech import VoiceChoice, try_voice

    if hearing.try_it:
        choice = VoiceChoice(preferences.language, preferences.voice, preferences.voice_speed, terminal.note)
        try_voice(choice, sample_phrase(Instructions(preferences.language)))
    return {"voices": _voice_names(preferences.language, terminal)} if hearing.voices else {}


def _words(subject: "Subject", words: Words, language: str, terminal: Terminal) -> dict[str, Any]:
    from bci_app.activities.spell.phrases import import_phrases
    from bci_app.subjects.keeping import STILL_KEPT
    from bci_app.subjects.own_words import OwnWords

    own, done = OwnWords(subject), dict[str, Any]()
    if words.phrases:
        done["phrases_added"] = import_phrases(subject, words.phrases, language, terminal.note)
        terminal.note(f"Added {counted(done['phrases_added'], 'phrase')} to {subject.phrases}")
    if words.learn:
        done["sentences_added"] = own.learn_from(words.learn, language, terminal.note)
        terminal.note(f"Learnt {counted(done['sentences_added'], 'new sentence')}.")
    if words.forget:
        done["sentences_forgotten"] = sum(map(own.forget_word, words.forget))
        terminal.note(f"Forgot {counted(done['sentences_forgotten'], 'sentence')}. {STILL_KEPT}")
    return done | ({"learnt": own.sentences()} if words.learnt else {})


def _keep(subject: "Subject", keeping: Keeping, terminal: Terminal) -> tuple["Subject", dict[str, Any]]:
    """Rename, export and delete, in that order, so that a failed export deletes nothing."""
    from bci_app.subjects.keeping import export, rename

    done: dict[str, Any] = {}
    if keeping.rename is not None:
        subject = rename(subject, keeping.rename)
        terminal.note(f"They are now called {subject.name}. Earlier recordings and reports keep the old name inside.")
    if keeping.export:
        with progress_bar("Exporting") as progress:
            export(subject, keeping.export, overwrite=keeping.force, progress=progress)
        terminal.note(f"Saved {keeping.export}, which is not encrypted.")
        done["export"] = keeping.export
    if keeping.delete:
        from bci_app.ui.deleting import Fate, delete_person

        fate = delete_person(subject, lambda question: keeping.yes or _confirmed(question))
        if fate is Fate.KEPT:
            raise UserError(f"{fate.value.format(name=subject.name)} To delete, answer y or pass --yes.")
        terminal.note(fate.value.format(name=subject.name))
        done["deleted"] = fate.name.lower()
    return subject, done


def _confirmed(question: str) -> bool:
    try:
        return typer.confirm(printable(question), err=True)
    except typer.Abort:
        return False


def _described(subject: "Subject", preferences: "Preferences") -> str:
    from bci_app.core.languages import language_name

    rows = [
        ("Language", language_name(preferences.language)),
        ("Voice", f"{preferences.voice or 'the usual one'}, at {preferences.voice_speed:g} times its usual speed"),
        ("Text size", f"{preferences.text_size:g} times the usual"),
        ("Menu read aloud", "yes" if preferences.by_ear else "no"),
        ("Switches", str(preferences.switches or "none")),
        ("Sessions", str(len(subject.every_session()))),
    ]
    return f"{table(rows)}\n"
