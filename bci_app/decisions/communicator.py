"""The communicator: which of its screens is open, and what the person's choices there come to.

A question of the carer's goes before any screen. Test questions go before the switches and any screen that can speak.
They never go before waking or a menu with the call, so that nothing delays a call.
"""

import random
from collections.abc import Callable, Sequence
from enum import Enum, auto
from typing import Any, NamedTuple

from bci_app.core.codes import Code
from bci_app.decisions import menu_items
from bci_app.decisions.conversation import ConversationView, Interview
from bci_app.decisions.evidence import Chooser
from bci_app.decisions.language import LanguageModel
from bci_app.decisions.menu import Action, Item, Menu, Reply
from bci_app.decisions.menu_speller import MenuSpeller
from bci_app.decisions.options import YES_NO
from bci_app.decisions.posterior import Evidence
from bci_app.decisions.questions import Answer, Label
from bci_app.decisions.waking import Waking

AID_SECONDS = 180
"""The switches work for so long, and then the person is asked whether to go on. A judgement: someone who has dozed off
presses a few times at most, and someone who cannot leave by holding a movement can still call."""
LETTING_GO_SECONDS = 5
"""For so long after a trial nothing is pressed, since its imagery is still fading."""


class Happening(Enum):
    WOKE = auto()
    FELL_ASLEEP = auto()
    CALLED = auto()
    TURNED_OVER = auto()
    COULD_NOT_WAKE = auto()
    TYPED = auto()
    SAID = auto()
    SPELT = auto()
    """Said, and made of the person's own words."""
    TOOK_BACK = auto()
    PRESSED = auto()


class Report(NamedTuple):
    happening: Happening
    time: float
    text: str = ""


class Communicator(Interview):
    """`teach` gets the labels of each confirmed choice, once the person has had the chance to take it back."""

    has_quick_steps = True

    def __init__(
        self,
        chooser: Chooser,
        language: LanguageModel,
        groups: menu_items.Groups,
        *,
        seed: int,
        has_an_aid: bool = False,
        teach: Callable[[Sequence[Label]], None] = lambda _: None,
    ) -> None:
        super().__init__(chooser, opening_tests=0)
        self._language, self._has_an_aid, self._teach = language, has_an_aid, teach
        self._phrases, self._coin = menu_items.phrase_menu(groups), random.Random(seed)
        self.screen: Waking | Menu | MenuSpeller | None = Waking(chooser, self._coin)
        """None while the movements work another aid."""
        self._speller: MenuSpeller | None = None
        self.reports: list[Report] = []
        """What has happened, in order. Whoever tells it empties the list."""
        self._history: list[Report] = []
        self._last_said: Report | None = None
        self._waking_labels: list[Label] = []
        self._held_labels: list[Label] = []
        self._aid_ends_at = self._last_trial_at = 0.0
        self.checks.signal_changed()  # Nothing has shown yet that the decoder works today.
        # The watch has fixed limits, and so marks nearly every trial of some people who decode well. They could never
        # call. Blinks lie below the decoder's bands, and the measure of effort has its own gate for muscle activity.
        if chooser.expected_effort:
            self.spoiling_marks -= {Code.BLINK, Code.MUSCLE}

    @property
    def _own_task(self) -> Any:
        return self.question or self.screen

    @property
    def is_asleep(self) -> bool:
        return isinstance(self.task, Waking)

    @property
    def is_resting(self) -> bool:
        return self.is_asleep or not self.task

    @property
    def typed(self) -> str:
        return self._speller.page.text.rstrip() if self._speller else ""

    def view(self) -> ConversationView:
        view = super().view()
        return view._replace(task=self.task.menu_view()) if isinstance(self.task, Menu) else view

    def _report(self, happening: Happening, time: float, text: str = "") -> Report:
        self.reports.append(report := Report(happening, time, text))
        if happening is not Happening.TYPED:
            self._history.append(report)
        return report

    def _go_on(self, time: float) -> None:
        task = self._own_task
        if isinstance(task, Waking) or (isinstance(task, Menu) and menu_items.offers_a_call(task.items)):
            self.test = None
        elif not task:
            self.test = self.test or (self.checks.question() if self.checks.is_due(time) else None)
        else:
            super()._go_on(time)

    def take(self, evidence: Evidence | None, time: float) -> None:
        self._last_trial_at = time
        super().take(evidence, time)

    def _take(self, evidence: Evidence | None, time: float) -> None:
        if self.question:
            super()._take(evidence, time)
        elif isinstance(self.screen, Waking):
            self._consider_waking(self.screen, evidence, time)
        elif isinstance(self.screen, Menu):
            self._consider_choice(self.screen, evidence, time)
        elif self.screen:
            self._spell(self.screen, evidence, time)

    def _consider_waking(self, waking: Waking, evidence: Evidence | None, time: float) -> None:
        waking.take(evidence)
        if waking.is_awake:
            self._report(Happening.WOKE, time)
            self._waking_labels = [Label(evidence.trial, side) for side, evidence in waking.steps]
            if not waking.spans_a_change:
                self.checks.pass_without_a_question(time)
            self.chooser.was_not_trying = 0.0
            self._open_main_menu(has_just_woken=True)
        elif waking.is_turned_over:
            self._report(Happening.TURNED_OVER, time)
            self.checks.signal_changed()
            self.screen = Waking(self.chooser, self._coin)
        elif waking.is_followed_in_vain:
            self._report(Happening.COULD_NOT_WAKE, time)

    def _open_main_menu(self, *, has_just_woken: bool = False, last_used: Action | None = None) -> None:
        items = menu_items.main_menu(
            has_just_woken=has_just_woken,
            last_used=last_used,
            has_spoken=self._last_said is not None,
            has_an_aid=self._has_an_aid,
        )
        self.screen = Menu(self.chooser, items)
        if has_just_woken:
            self.screen.count_on_waking()

    def _fall_asleep(self, time: float) -> None:
        if not isinstance(self.screen, Waking):
            self._report(Happening.FELL_ASLEEP, time)
            self.screen, self._waking_labels = Waking(self.chooser, self._coin), []

    def _consider_choice(self, menu: Menu, evidence: Evidence | None, time: float) -> None:
        menu.take(evidence)
        if item := menu.chosen:
            menu.inform_later_choices()
            if item.opens:
                about = item.meaning if isinstance(item.meaning, str) else menu.text
                self.screen = Menu(self.chooser, item.opens, menu.purpose, about)
            elif item.only_leads:
                self._go_to(item.meaning, time)
            else:
                self._carry_out(item, menu, time)
        elif menu.is_given_up:
            menu.inform_later_choices()
            self._fall_asleep(time)

    def _go_to(self, place: Action | str, time: float) -> None:
        match place:
            case Action.SLEEP:
                self._fall_asleep(time)
            case Action.YES_OR_NO:
                self.screen = Menu(self.chooser, menu_items.YES_OR_NO, place)
            case Action.PHRASES if self._phrases:
                self.screen = Menu(self.chooser, self._phrases, place)
            case Action.AID:
                self.screen = Menu(self.chooser, menu_items.AID, place)
            case Action.REPEAT | Action.TAKE_BACK if self._last_said:
                self.screen = Menu(self.chooser, menu_items.confirmation(place), place, self._last_said.text)
            case Action.SPELL:
                self.screen = self._speller = self._speller or MenuSpeller(self.chooser, self._language)
                self._speller.resume()
            case _:
                self._open_main_menu()

    def _carry_out(self, item: Item, menu: Menu, time: float) -> None:
        labels, last_used = menu.labels(), None
        match item.meaning:
            case Action.CALL:
                self._report(Happening.CALLED, time)
            case Action.GO_ON:
                self.screen, self._aid_ends_at = None, time + AID_SECONDS
                return
            case Action.REPEAT:
                self._report(Happening.SAID, time, menu.text)
                labels = []  # The earlier choice can still be taken back.
            case Action.TAKE_BACK:
                self._take_back(time)
            case Action.SAY_IT if self._speller:
                self._language.learn(menu.text)
                self._last_said = self._report(Happening.SPELT, time, menu.text)
                labels, last_used, self._speller = [*self._speller.labels(), *labels], Action.SPELL, None
            case Action.ERASE:
                self._speller = None
                self._report(Happening.TYPED, time)
            case str(text):
                self._last_said, last_used = self._report(Happening.SAID, time, text), menu.purpose
        if labels:
            self._confirm(labels)
        self._open_main_menu(last_used=last_used)

    def _take_back(self, time: float) -> None:
        assert self._last_said
        if self._last_said.happening is Happening.SPELT:
            self._language.forget(self._last_said.text)
        self._report(Happening.TOOK_BACK, time, self._last_said.text)
        self._last_said, self._held_labels = None, []

    def _spell(self, speller: MenuSpeller, evidence: Evidence | None, time: float) -> None:
        before = self.typed
        speller.take(evidence)
        if self.typed != before:
            self._report(Happening.TYPED, time, self.typed)
        if speller.sentences:
            self._last_said, self._speller = self._report(Happening.SPELT, time, speller.sentences[0]), None
            self._confirm(speller.labels())
            self._open_main_menu(last_used=Action.SPELL)
        elif speller.was_left and (unsaid := speller.page.unsaid.rstrip()):
            self.screen = Menu(self.chooser, menu_items.UNSAID_TEXT, Action.SPELL, unsaid)
        elif speller.was_left:
            self._open_main_menu()
        elif speller.asleep:
            self._fall_asleep(time)

    def _confirm(self, labels: Sequence[Label]) -> None:
        """Hold these labels until the next confirmed choice, and pass on those that were held."""
        self.release_labels()
        self._held_labels, self._waking_labels = [*self._waking_labels, *labels], []

    def release_labels(self) -> None:
        labels, self._held_labels = self._held_labels, []
        if labels:
            self._teach(labels)

    def _conclude(self, answer: Answer) -> None:
        """After an answer, let the person take it back or go on, even if the communicator was asleep."""
        question = self.question
        super()._conclude(answer)
        if answer.answer and question:
            text = Reply(answer.answer) if answer.answer in YES_NO else answer.answer
            self._last_said = Report(Happening.SAID, answer.time, text)
            self._confirm(question.labels())
            if not isinstance(self.screen, MenuSpeller):
                self._open_main_menu()

    def _conclude_test(self, answer: Answer) -> None:
        if self.test and answer.answer == self.checks.known_answer:
            self._teach(self.test.labels())
        elif answer.answer:
            self._report(Happening.TURNED_OVER, answer.time)
        super()._conclude_test(answer)

    def _check_failed(self, time: float) -> None:
        super()._check_failed(time)
        self._fall_asleep(time)

    def signal_changed(self, time: float) -> None:
        self.leave_the_aid(time)
        if self.question and self.screen:
            self.screen.start_again()
        super().signal_changed(time)

    def second_passed(self, time: float) -> None:
        if time >= self._aid_ends_at:
            self.leave_the_aid(time)

    def press(self, switch: str, time: float) -> None:
        if not self.task and time >= self._last_trial_at + LETTING_GO_SECONDS:
            self._report(Happening.PRESSED, time, switch)

    def leave_the_aid(self, time: float) -> None:
        """Stop the switches, if they are on, and ask whether to go on."""
        if not self.screen:
            self._go_to(Action.AID, time)
            self._go_on(time)

    def results(self) -> dict[str, Any]:
        def timed(*happenings: Happening) -> list[dict[str, Any]]:
            return [{"time": time, "text": str(text)} for kind, time, text in self._history if kind in happenings]

        return {
            "said": timed(Happening.SAID, Happening.SPELT),
            "calls": [call["time"] for call in timed(Happening.CALLED)],
            "wakes": [wake["time"] for wake in timed(Happening.WOKE)],
            "taken_back": timed(Happening.TOOK_BACK),
            "presses": timed(Happening.PRESSED),
            "typed": self.typed,
            **super().results(),
        }
