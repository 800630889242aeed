"""The communicator's screens, on made-up evidence."""

import itertools
import random

import numpy as np
import pytest

from bci_app.activities.talk.person import side_wanted
from bci_app.decisions.commands import Command
from bci_app.decisions.communicator import AID_SECONDS, Communicator, Happening
from bci_app.decisions.evidence import Chooser
from bci_app.decisions.free_commands import Sign
from bci_app.decisions.language import LanguageModel
from bci_app.decisions.menu import Action, Menu
from bci_app.decisions.menu_items import YES_OR_NO
from bci_app.decisions.options import YES_NO, Asked
from bci_app.decisions.posterior import Evidence
from bci_app.decisions.speller import Kind, Symbol
from bci_app.decisions.waking import Waking

GROUPS = (("Needs", ("Water.", "Turn me.")), ("Many", tuple(f"Phrase {number}." for number in range(20))))


class Person:
    def __init__(self, model, **options):
        self.taught, self.meant, self.language = [], [], LanguageModel("en")
        self.talk = Communicator(Chooser(model), self.language, GROUPS, seed=0, teach=self.taught.extend, **options)

    @property
    def time(self):
        return 7.0 * len(self.meant)

    def step(self, side, effort=2.0):
        self.meant.append(side)
        self.talk.take(Evidence(0.9 * side, effort, 2.0, len(self.meant) - 1), self.time)

    def until(self, is_done, side_in, most=300):
        for _ in range(most):
            if is_done():
                return
            _, task, known = self.talk.view()
            self.step(task.side_of(known) if known else task.side if self.talk.is_asleep else side_in(task))
        raise AssertionError(self.talk.view())

    def wake(self):
        self.until(lambda: not self.talk.is_asleep, None)

    def pick(self, *meanings):
        self.wake()
        for meaning in meanings:
            screen = self.talk.screen
            place = [item.meaning for item in screen.items].index(meaning)
            self.until(lambda: self.talk.screen is not screen, lambda menu: menu.sides[place])  # noqa: B023

    def say(self, text, **how):
        count = len(self.said)
        self.until(lambda: len(self.said) > count, lambda task: side_wanted(task, text, **how))

    def type(self, symbol):
        speller = self.talk.screen
        page = speller.page
        self.until(lambda: speller.page != page or speller.asleep, lambda view: view.sides[view.row.index(symbol)])

    @property
    def said(self):
        return [said["text"] for said in self.talk.results()["said"]]

    @property
    def is_on_the_main_menu(self):
        return isinstance(self.talk.screen, Menu) and self.talk.screen.purpose is None


@pytest.fixture
def person(model):
    return Person(model)


def test_a_call_takes_fewer_trials_than_anything_else(model):
    trials = {}
    for item in (Action.CALL, Action.YES_OR_NO, Action.PHRASES, Action.SPELL, Action.SLEEP):
        (person := Person(model)).pick(item)
        trials[item] = len(person.meant)
        assert len(person.talk.results()["calls"]) == (item is Action.CALL)
    assert trials.pop(Action.CALL) < min(trials.values())


def test_answers_phrases_and_spelt_text_are_said_and_the_menu_never_moves(person):
    menus = []
    for text, is_a_phrase in (("no", False), ("phrase 17.", True), ("i am cold.", False), ("no stop", False)):
        person.say(text, is_a_phrase=is_a_phrase)
        menus.append([item.meaning for item in person.talk.screen.items])
    assert person.said == ["no", "Phrase 17.", "i am cold.", "no stop"]
    assert menus == [menus[0]] * 4
    assert menus[0][:5] == [Action.CALL, Action.YES_OR_NO, Action.PHRASES, Action.SPELL, Action.SLEEP]


@pytest.mark.parametrize("way", [[Action.YES_OR_NO], [Action.PHRASES, "Many", Action.MORE], [Action.AID]])
def test_every_screen_can_be_left(model, way):
    (person := Person(model, has_an_aid=True)).pick(*way, Action.BACK)
    assert (person.is_on_the_main_menu, person.said) == (True, [])


def test_the_speller_keeps_its_text_when_it_is_left_until_that_is_erased(person):
    person.pick(Action.SPELL)
    for symbol in (Symbol(Kind.TEXT, "a"), Symbol(Kind.PAUSE)):
        person.type(symbol)
    person.pick(Action.BACK, Action.SPELL)
    assert person.talk.typed == "a"
    person.type(Symbol(Kind.PAUSE))
    person.pick(Action.ERASE)
    assert (person.talk.typed, person.said, person.is_on_the_main_menu) == ("", [], True)


def test_what_is_taken_back_teaches_neither_the_decoder_nor_the_words(person):
    unknown = person.language.next_characters("zo")
    person.say("zoltan.")
    spelt = range(len(person.meant))
    assert person.language.next_characters("zo") != unknown
    person.pick(Action.REPEAT, Action.REPEAT, Action.TAKE_BACK, Action.TAKE_BACK)
    person.talk.release_labels()
    assert (person.said, person.talk.results()["taken_back"][0]["text"]) == (["zoltan."] * 2, "zoltan.")
    assert not any(label.trial in spelt for label in person.taught)
    assert person.language.next_characters("zo") == pytest.approx(unknown)


def test_only_the_steps_towards_letters_that_stay_are_taught(person):
    person.pick(Action.SPELL)
    first = len(person.meant)
    for symbol in (Symbol(Kind.TEXT, "q"), Symbol(Kind.DELETE)):
        person.type(symbol)
    slip = range(first, len(person.meant))
    person.say("hello.")
    person.talk.release_labels()
    assert len(person.taught) > 12
    assert all(person.meant[trial] == side and trial not in slip for trial, side in person.taught)


@pytest.mark.parametrize(
    "outputs",
    [
        lambda noise: np.full(len(noise), 2.0),
        lambda noise: 2.0 * (-1.0) ** np.arange(len(noise)),
        lambda noise: 2.5 * np.sign(noise),
        lambda noise: np.cumsum(noise) / 10,
    ],
    ids=["a bias", "in turn", "imagery at random", "a drift"],
)
def test_no_signal_that_ignores_the_screen_wakes_it_once_an_hour(model, outputs):
    chooser, coin, wakes = Chooser(model), random.Random(1), 0
    waking = Waking(chooser, coin)
    for output in outputs(np.random.default_rng(0).normal(size=20 * 500)):
        waking.take(Evidence(output))
        if waking.is_awake:
            wakes, waking = wakes + 1, Waking(chooser, coin)
    assert wakes < 20


def test_waking_takes_more_trials_where_no_effort_is_measured(model):
    def trials_to_wake(effort, expected_effort):
        waking = Waking(Chooser(model), random.Random(0))
        while not waking.is_awake:
            waking.take(Evidence(0.9 * waking.side, effort, expected_effort))
        return len(waking.steps)

    # Half the expected effort is no evidence either way.
    assert (trials_to_wake(0.5, 1.0), trials_to_wake(0.0, 0.0)) == (9, 13)


@pytest.mark.parametrize("measures_effort", [True, False])
def test_waking_makes_trying_likelier_only_where_effort_is_measured(model, measures_effort):
    chooser = Chooser(model)
    chooser.expected_effort *= measures_effort
    menu = Menu(chooser, YES_OR_NO)
    usual = menu.posterior.not_trying
    menu.count_on_waking()
    assert (menu.posterior.not_trying < usual / 2) == measures_effort


def test_the_sides_of_waking_cannot_be_foreseen_from_the_last(model):
    waking, sides = Waking(Chooser(model), random.Random(0)), []
    for _ in range(400):
        waking.take(None)
        sides.append(waking.side)
    assert abs(np.mean(np.multiply(sides[1:], sides[:-1]))) < 0.15


@pytest.mark.parametrize("side", [-1.0, 1.0])
def test_one_movement_alone_says_nothing_and_calls_nobody(model, side):
    for way in ([], [Action.YES_OR_NO], [Action.PHRASES, "Needs"]):
        (person := Person(model)).pick(*way)
        for _ in range(60):
            person.step(side)
        assert (person.said, person.talk.results()["calls"]) == ([], [])


def test_effort_with_one_movement_alone_does_not_wake_it(model):
    waking = Waking(Chooser(model), random.Random(0))
    for _ in range(40):
        waking.take(Evidence(0.9, 3.0, 2.0) if waking.side > 0 else Evidence(0.01, 3.0, 2.0))
        assert not waking.is_awake


def test_exchanged_leads_do_not_wake_it_and_are_reported(person):
    for _ in range(8):
        person.step(-person.talk.view().task.side)
    assert [report.happening for report in person.talk.reports] == [Happening.TURNED_OVER]


def test_someone_who_follows_with_no_sign_of_effort_is_reported(person):
    for _ in range(20):
        person.step(person.talk.view().task.side, effort=0.0)
    assert [report.happening for report in person.talk.reports] == [Happening.COULD_NOT_WAKE]


def test_the_call_after_waking_must_be_surer_than_an_answer(person):
    person.wake()
    menu, chances = person.talk.screen, []
    while person.talk.screen is menu:
        person.step(0.25 * menu.sides[0])
        chances.append(menu.posterior.options[0])
    assert (len(person.talk.results()["calls"]), chances[-2] > 0.95, chances[-1] >= 0.98) == (1, True, True)


def test_it_goes_to_sleep_when_the_person_stops_trying(person):
    person.pick(Action.YES_OR_NO)
    for _ in range(8):
        person.step(0.0, effort=0.0)
    assert (person.talk.is_asleep, person.said) == (True, [])


def test_after_a_change_a_call_needs_no_test_and_a_word_does(person):
    person.wake()
    person.talk.signal_changed(person.time)
    person.pick(Action.CALL)
    assert (len(person.talk.results()["calls"]), person.talk.checks.answers) == (1, [])
    person.pick(Action.YES_OR_NO)
    for _ in range(7):
        if known := person.talk.view().known_answer:
            person.step(-person.talk.view().task.side_of(known))
    assert (person.talk.is_asleep, person.talk.checks.trusted, person.said) == (True, False, [])
    assert Happening.TURNED_OVER in [report.happening for report in person.talk.reports]
    person.say("yes")
    assert person.talk.checks.trusted


def test_after_a_change_someone_at_their_other_aid_can_call_and_is_tested_before_a_press(model):
    (person := Person(model, has_an_aid=True)).pick(Action.AID, Action.GO_ON)
    person.talk.signal_changed(person.time)
    assert not person.talk.test
    person.pick(Action.GO_ON)
    person.talk.press("switch1", person.time + 6)
    assert (bool(person.talk.test), person.talk.results()["presses"]) == (True, [])


def test_a_change_during_a_question_also_clears_the_screen_beneath(person):
    person.pick(Action.YES_OR_NO)
    person.step(-1.0)
    person.talk.ask(Asked("", YES_NO), person.time)
    person.talk.signal_changed(person.time)
    assert person.talk.screen.trials == 0


def test_waking_across_a_change_does_not_stand_for_a_test(person):
    person.step(person.talk.view().task.side)
    person.talk.signal_changed(person.time)
    person.pick(Action.YES_OR_NO)
    assert person.talk.view().known_answer


def test_a_question_to_someone_asleep_follows_a_test_and_its_answer_can_be_taken_back(person):
    person.talk.ask(Asked("Cold?", YES_NO), 0.0)
    person.until(lambda: person.talk.answers, lambda question: question.side_of("no"))
    assert [len(person.talk.checks.answers), person.talk.answers[0].answer] == [1, "no"]
    person.pick(Action.TAKE_BACK, Action.TAKE_BACK)
    assert person.talk.results()["taken_back"][0]["text"] == "no"


@pytest.mark.parametrize("ending", ["second_passed", "signal_changed", "leave_the_aid"])
def test_the_switches_work_only_while_the_person_has_asked_for_them(model, ending):
    (person := Person(model, has_an_aid=True)).talk.press("switch1", 9.0)
    person.pick(Action.AID, Action.GO_ON)
    person.talk.second_passed(person.time + AID_SECONDS - 1)
    person.talk.press("switch1", person.time + 2)
    person.talk.press("switch2", person.time + 6)
    getattr(person.talk, ending)(person.time + AID_SECONDS)
    person.talk.press("switch1", person.time + AID_SECONDS)
    assert [press["text"] for press in person.talk.results()["presses"]] == ["switch2"]
    assert person.talk.screen.purpose is Action.AID


@pytest.mark.parametrize(
    ("names", "gap", "is_the_sign"), [("lrl", 6, True), ("llr", 6, False), ("lrl", 11, False), ("rrlr", 6, True)]
)
def test_the_sign_is_three_commands_in_turn_and_close_together(names, gap, is_the_sign):
    sign = Sign(has_two_movements=True)
    assert [sign.is_completed_by(Command(*own)) for own in zip(itertools.count(0, gap), names)][-1] == is_the_sign
