"""Runs the communicator: it paces the trials of its screens, and says, writes and sends what the person chooses."""

import math
import random
from collections.abc import Mapping, Sequence
from typing import Any

from bci_app.activities.activity import Context, Moment, SimulatedPerson
from bci_app.activities.ask.question_queue import QuestionQueue
from bci_app.activities.ask.taking_questions import TakingQuestions
from bci_app.activities.conversing import timing
from bci_app.activities.conversing.frames import answer_line
from bci_app.activities.conversing.trouble_words import what_is_wrong
from bci_app.activities.effects import ALARMS_OFF, STOPPED, Effects, Note, Remember, Say, Tap, Write
from bci_app.activities.inputs import Acknowledgement, Input, Key, Line, NoMoreLines, SignalLoss
from bci_app.activities.machine import Phase
from bci_app.activities.spell.frames import speller_choice
from bci_app.activities.spell.phrases import as_typed
from bci_app.activities.talk.alarms import Alarms
from bci_app.activities.talk.frames import in_own_language, menu_choice, waking_choice
from bci_app.activities.talk.free_movements import FreeMovements
from bci_app.activities.talk.guide import read_out
from bci_app.activities.talk.person import Talker
from bci_app.activities.talk.settings import ALERT, CALL, SWITCHES, TAKEN_BACK, Talking
from bci_app.activities.view import Choice, Frame, View
from bci_app.core.codes import Code
from bci_app.core.text import counted
from bci_app.decisions.communicator import Communicator, Happening, Report
from bci_app.decisions.evidence import Chooser
from bci_app.decisions.menu import Action, MenuView
from bci_app.decisions.options import YES_NO
from bci_app.decisions.questions import Label, QuestionView
from bci_app.decisions.speller import SpellerView
from bci_app.decisions.waking import WakingView
from bci_app.decoders.learning import learning_in_use, model_after_use
from bci_app.decoders.model import Model
from bci_app.decoders.pipeline import Event

WAKING_PAUSE_SECONDS = (2.8, 3.4)
"""While it sleeps, each pause is drawn from this range, so that no steady pace stays in step with the trials.

The speller's quick pauses save nothing here: trials that share a resting level need a higher score to be as safe.
"""
SECOND_PRESS_SECONDS = 3.0
"""So soon after an acknowledgement or a question, Enter alone asks nothing. A hurried carer presses it twice."""
STALE_PRESS_SECONDS = 1.0
"""An older press is dropped, since the other aid has scanned on."""
ARRIVING_PRESS_SECONDS = 2.0
"""For so long a press may still be on its way to a window."""
TYPING_SECONDS = 30.0
"""So long after the last key, a half-typed question no longer keeps the screen bright."""


class Communicating(TakingQuestions[Talking]):
    conversation: Communicator
    can_pause = False

    def __init__(self, settings: Talking, context: Context) -> None:
        model = context.trained_model
        communicator = Communicator(
            Chooser(model),
            settings.language_model(),
            settings.groups,
            seed=context.seed,
            has_an_aid=settings.switches > 0,
            teach=self._teach,
        )
        self._learner = learning_in_use(model) if settings.learn else None
        self._free = FreeMovements(settings, communicator, lambda: self.dialogue.trouble is None)
        decoder = self._free.beside(self._learner or model.start())
        super().__init__(settings, context, communicator, QuestionQueue(YES_NO, awaits_more=True), decoder)
        self.commands = (*SWITCHES, *YES_NO, CALL, ALERT, STOPPED, ALARMS_OFF)
        self._alarms, self._alerts = Alarms(self.dialogue, self._words, context.start), list[float]()
        self._random, self._waking_pause = random.Random(context.seed + 1), WAKING_PAUSE_SECONDS[1]
        self._entered_at = self._typed_at = self._pressed_at = -math.inf
        self._guided_trial, self._said = -1, tuple[str, ...]()

    def _teach(self, labels: Sequence[Label]) -> None:
        if self._learner:
            indices = [self.classes.index(name) for name in self.conversation.chooser.pair]
            self._learner.learn_from([(trial, indices[side > 0]) for trial, side in labels])

    def learnt_model(self) -> Model | None:
        return model_after_use(self.context.trained_model, self._learner.fits) if self._learner else None

    def on_event(self, event: Event) -> Effects:
        if event.code == Code.QUESTION and self._logged:
            self.conversation.ask(self._logged.popleft(), event.seconds)
        elif event.code == Code.ALERT:
            self._alerts.append(event.seconds)
        return super().on_event(event)

    def start(self) -> Effects:
        yield from super().start()
        yield from map(Note, self._free.remarks)

    def finish(self, now: Moment) -> Effects:
        yield from super().finish(now)
        self.conversation.release_labels()
        unanswered = ", with a call unanswered" * (CALL in self._alarms.sounding)
        yield from self._announcer.write(f"The communicator has ended{unanswered}. The person can no longer call.")
        if self._learner and not self._learner.fits.learnt_trials:
            yield Note("Too little was confirmed for the decoder to learn from, so the model stays as it is.")

    def on_input(self, given: Input, now: Moment) -> Effects:
        is_a_reply = bool(self._alarms.sounding) and isinstance(given, Key | Line | Acknowledgement)
        if is_a_reply:
            yield from self._alarms.acknowledge(now.time)
            yield Say(self._words.text("talk", "acknowledged"))
        is_empty_line = isinstance(given, Line) and not given.text and tuple(given.options) in ((), YES_NO)
        is_enter = given == Key("\r") or is_empty_line
        is_pressed_again = is_enter and now.time < self._entered_at + SECOND_PRESS_SECONDS and not self._queue.typed
        if is_a_reply or is_enter or isinstance(given, Line):
            self._entered_at = now.time
        only_acknowledges = is_a_reply and (is_enter or isinstance(given, Key))
        if isinstance(given, NoMoreLines) or is_pressed_again or only_acknowledges:
            return
        if isinstance(given, Key):
            self._typed_at = now.time
        is_quiet = isinstance(given, SignalLoss) and self.conversation.is_asleep  # If it lasts, the alert sounds.
        yield from (effect for effect in super().on_input(given, now) if not (is_quiet and isinstance(effect, Say)))

    def tick(self, now: Moment) -> Effects:
        yield from self._alarms.watch(now, has_trials=self.conversation.task is not None)
        yield from super().tick(now)

    def _tell_news(self, now: Moment) -> Effects:
        yield from super()._tell_news(now)
        for report in self.conversation.reports:
            yield from self._tell_report(report, now)
        self.conversation.reports.clear()

    def _tell_report(self, report: Report, now: Moment) -> Effects:
        words, write, text = self._words, self._announcer.write, report.text
        match report.happening:
            case Happening.WOKE:
                yield from write("It is awake.")
            case Happening.FELL_ASLEEP:
                yield from write("It is asleep.")
                self._free.fall_silent()
                yield from [Say(words.text("talk", "going_to_sleep"))] * self.settings.by_ear
            case Happening.CALLED:
                yield from self._alarms.call()
            case Happening.TURNED_OVER:
                self._alarms.alert(words.text("choices", "turned_over"))
            case Happening.COULD_NOT_WAKE:
                self._alarms.alert(words.text("talk", "cannot_wake"))
            case Happening.TYPED:
                yield Write(f"Typed so far: {text}", is_listed=False)
            case Happening.SAID | Happening.SPELT:
                self._said += (text,)
                yield from write(f"Said: {text}")
                yield from self._speak_for_the_person(in_own_language(text, words), now)
                yield Tap(str(text))
                if report.happening is Happening.SPELT:
                    yield Remember(text)
            case Happening.TOOK_BACK:
                yield from write(f"Taken back: {text}")
                yield from self._speak_for_the_person(
                    words.text("talk", "taken_back", text=in_own_language(text, words)), now
                )
                yield from (Tap(TAKEN_BACK), Remember(text, is_taken_back=True))
            case Happening.PRESSED if self.dialogue.seconds - report.time < STALE_PRESS_SECONDS:
                self._pressed_at = self.dialogue.seconds
                yield from (Tap(text), Write(f"Pressed {text}.", is_listed=False))

    def _speak_for_the_person(self, text: str, now: Moment) -> Effects:
        """Show and say it. If the same voice reads the menu out, it says whose words these are."""
        spoken = self._words.text("talk", "own_words", text=text) if self.settings.by_ear else text
        return self._announcer.show_and_say(Choice("", result=text), now.time, spoken)

    def _go_on(self, now: Moment) -> Effects:
        if self._queue.waiting and not self.conversation.question:
            return self._log_the_next_question()
        if not self.conversation.task and self._introduced is not Action.AID:
            self._introduced = Action.AID
            return [Say(self._words.text("talk", "aid_is_on"))]
        return super()._go_on(now)

    def _least_pause(self) -> float:
        return self._waking_pause if self.conversation.is_asleep else super()._least_pause()

    @property
    def _trials_beep(self) -> bool:
        return not self.conversation.is_asleep or self._is_read_out

    @property
    def _is_read_out(self) -> bool:
        screen = self.conversation.view().task
        if isinstance(screen, WakingView):
            return self._free.is_asked_to_speak(self.dialogue.seconds)
        # The other aid may hide this screen.
        return self.settings.by_ear or (isinstance(screen, MenuView) and screen.purpose is Action.AID)

    def _guide(self, task: Any, now: Moment) -> list[str]:
        screen = self.conversation.view().task
        if screen is None or isinstance(screen, QuestionView):
            return super()._guide(task, now)
        shown = (task, screen.page, screen.confirmation is None) if isinstance(screen, SpellerView) else task
        is_new, self._introduced = shown != self._introduced, shown
        is_guided, self._guided_trial = self._guided_trial == self.dialogue.trial_count, self.dialogue.trial_count
        if is_guided and not is_new:
            return []
        self._trials_seen = self.dialogue.trial_count
        self._waking_pause = self._random.uniform(*WAKING_PAUSE_SECONDS)
        question = screen.confirmation if isinstance(screen, SpellerView) else None
        if is_new:  # The main menu never moves, and so needs no search.
            is_known = isinstance(screen, WakingView) or (isinstance(screen, MenuView) and screen.purpose is None)
            self._wait(now, timing.PAUSE_SECONDS + timing.FINDING_SECONDS * (not is_known))
        elif question and question.has_just_swapped:
            self._wait(now, timing.PAUSE_SECONDS + timing.SWAP_SECONDS)
        if not self._is_read_out:
            return []
        self._wait(now, timing.PAUSE_SECONDS / 2)
        return read_out(screen, self.conversation.chooser.pair, self._words, is_new=is_new)

    def _frame_without_a_question(self) -> Frame:
        screen, words = self.conversation.view().task, self._words
        if isinstance(screen, WakingView):
            return Frame(choice=waking_choice(screen, words))
        if isinstance(screen, MenuView):
            return Frame(choice=menu_choice(screen, words))
        if isinstance(screen, SpellerView):
            return Frame(choice=speller_choice(screen, words, has_a_menu=True))
        return Frame(title=words.text("talk", "aid_is_on"), detail=words.text("talk", "leave_aid"))

    def _warning(self) -> str:
        """Return none for a check that failed as the person dozed off, since waking passes it."""
        is_routine = self.conversation.is_asleep and not self.dialogue.trials_are_spoilt
        return "" if is_routine else super()._warning()

    def view(self, now: Moment) -> View:
        view, is_asleep = super().view(now), self.conversation.is_asleep
        if view.phase is Phase.DONE:
            return view
        frame, sounding = view.frame, self._alarms.sounding
        is_typing = self._queue.is_typing and now.time < self._typed_at + TYPING_SECONDS
        if is_asleep and not self._announcer.result_at(now.time):
            frame = frame._replace(bar=None, is_dim=not is_typing)
        alarm = " ".join([*sounding.values(), self._words.text("talk", "acknowledge")]) if sounding else ""
        return view._replace(frame=frame._replace(alarm=alarm))

    def _hints(self, now: Moment) -> list[str]:
        hints = super()._hints(now)
        if not self.conversation.is_asleep:
            return hints
        faults = [what_is_wrong(fault, self._words)] if (fault := self.dialogue.failed_electrodes) else []
        return [*faults, *hints, self._words.text("talk", "how_to_ask")]

    def status(self) -> dict[str, Any]:
        conversation, fault = self.conversation, self.dialogue.dead_electrodes or self.dialogue.failed_electrodes
        return super().status() | {
            "fault": what_is_wrong(fault, self._words) if fault else "",
            "said": self._said,
            "presses_keys": not conversation.task or self.dialogue.seconds < self._pressed_at + ARRIVING_PRESS_SECONDS,
            "is_calling": CALL in self._alarms.sounding,
            "alarm": " ".join(self._alarms.sounding.values()),
            **({"typed": conversation.typed} if conversation.typed else {}),
        }

    def result(self) -> dict[str, Any]:
        return {**super().result(), "alerts": self._alerts}

    @classmethod
    def result_lines(cls, result: Mapping[str, Any]) -> list[str]:
        lines = [
            *((said["time"], f"Said: {said['text']}") for said in result["said"]),
            *((said["time"], f"Taken back: {said['text']}") for said in result["taken_back"]),
            *((answer["time"], answer_line(answer)) for answer in result["answers"]),
        ]
        counts = ", ".join(counted(len(result[f"{noun}s"]), noun) for noun in ("wake", "call", "alert"))
        return [*(line for _, line in sorted(lines)), f"{counts}."]

    def simulated_person(self) -> SimulatedPerson:
        settings = self.settings
        phrases = tuple(phrase.lower() for _, phrases in settings.groups for phrase in phrases)
        calls_at = None if settings.simulated_call is None else self.context.start + settings.simulated_call
        return Talker(as_typed(settings.simulated_text, language=settings.language), phrases, calls_at)
