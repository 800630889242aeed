"""Answers and letters from the signal of a simulated person."""

import numpy as np
import pytest

from bci_app import UserError, train
from bci_app.activities.activity import Context
from bci_app.activities.ask.activity import Answering
from bci_app.activities.ask.settings import Asking
from bci_app.activities.instructions import Instructions
from bci_app.activities.spell.activity import Writing
from bci_app.activities.spell.person import has_finished, side_wanted
from bci_app.activities.spell.settings import Spelling
from bci_app.core.codes import Code
from bci_app.decisions.evidence import Chooser
from bci_app.decisions.options import YES_NO, Asked, checked_options
from bci_app.decisions.posterior import Evidence
from bci_app.decisions.questions import Question
from bci_app.signals.caps import choose_cap
from tests.helpers import chunks, simulate
from tests.people import Actor


class Conversation:
    def __init__(self, model, settings, **person):
        montage = choose_cap(("C3", "Cz", "C4"), trained=model.channels, where="The test", notify=print)
        kind = Answering if isinstance(settings, Asking) else Writing
        activity, self.actor = kind(settings, Context(model, montage, 250, Instructions())), Actor(**person)
        self.dialogue, self.conversation = activity.dialogue, activity.conversation
        self.pipeline = activity.new_pipeline(activity)
        self.pipeline.process(self.actor.act("rest", 10))

    def trial(self, name, spoil=lambda samples: samples, mark=None):
        self.pipeline.process(self.actor.act("rest", 3.5))
        self.pipeline.take(Code.UNKNOWN_CUE)
        for piece in chunks(spoil(self.actor.act(name, 5.1)), 0, longest=200):
            self.pipeline.process(piece)
        if mark:
            self.pipeline.take(mark)
        self.pipeline.take(Code.TRIAL_END)

    def imagery_for(self, side):
        return self.conversation.chooser.pair[int(side > 0)]

    def follow(self, option):
        task = self.conversation.task
        self.trial(self.imagery_for(task.sides[task.options.index(option)]) if option else "rest")

    def answer(self, option, *, follows_tests=True):
        """None rests."""
        self.pipeline.take(Code.QUESTION)
        while self.conversation.task:
            self.follow(self.conversation.checks.known_answer if self.conversation.test and follows_tests else option)
        return self.conversation.answers[-1]

    def spell(self, text, most=200):
        speller = self.conversation.speller
        while not has_finished(speller.view(), text) and self.dialogue.trial_count < most:
            if self.conversation.test:
                self.follow(self.conversation.checks.known_answer)
            else:
                self.trial(self.imagery_for(side_wanted(speller.view(), text)))
        return speller.page.text.rstrip()


@pytest.fixture(scope="module")
def switch(tmp_path_factory):
    path = tmp_path_factory.mktemp("switch") / "s.xdf"
    return train(simulate(path, seed=1, paradigm="hand-rest", trials=60).recording)


def test_twenty_equal_answers_do_not_bend_the_next(model):
    talk = Conversation(model, Asking(checks=0))
    before = [talk.answer(option) for option in ("no", "yes", "no", "yes", "no")]
    run = [talk.answer("yes").answer for _ in range(20)]
    silent, after = talk.answer(None), [talk.answer("no") for _ in range(3)]
    assert run.count("yes") >= 17
    assert "no" not in run
    assert [silent.answer, *(own.answer for own in after)] == [None, "no", "no", "no"]
    assert np.mean([own.trials for own in after]) <= np.mean([own.trials for own in before]) + 1


@pytest.mark.parametrize("kind", ["hands", "hands without effort", "switch"])
def test_someone_who_rests_gives_no_answer(model, switch, kind):
    own = {"hands": model, "switch": switch}.get(kind) or model.model_copy(update={"control": None})
    talk = Conversation(own, Asking(checks=0))
    answers = [talk.answer(None) for _ in range(25)]
    assert sum(answer.answer is not None for answer in answers) <= 1
    assert {(answer.imagery, answer.trials) for answer in answers if not answer.answer} == {(None, 7)}


def test_under_the_first_rules_a_question_at_rest_does_not_weigh_on_the_next(model):
    conversation, priors = Conversation(model, Asking(checks=0, rules=1)).conversation, []
    for _ in range(2):
        conversation.ask(Asked("", YES_NO), 0.0)
        priors.append(conversation.question.posterior.not_trying)
        while conversation.question:
            conversation.take(Evidence(0.0, effort=0.0, expected_effort=1.5), 0.0)
    assert priors[0] == priors[1]


@pytest.mark.parametrize(("dead", "goes_on"), [("Cz", True), ("C3", False)])
def test_trials_go_on_without_an_electrode_unless_it_is_the_only_one_on_its_side(model, dead, goes_on):
    talk = Conversation(model, Asking(checks=0))
    talk.pipeline.process(talk.actor.act("rest", 40) * [name != dead for name in ("C3", "Cz", "C4")])
    assert talk.dialogue.results()["troubles"][0]["electrodes"] == [dead]
    assert (talk.dialogue.trouble is None) is goes_on


def test_someone_at_chance_gives_no_answer(tmp_path):
    talk = Conversation(train(simulate(tmp_path / "s.xdf", seed=3, skill=0).recording), Asking(checks=0), skill=0)
    assert [talk.answer("yes").answer for _ in range(8)] == [None] * 8


@pytest.mark.parametrize("kind", ["hands", "switch"])
def test_each_option_of_a_list_can_be_picked(model, switch, kind):
    options = ("water", "pain", "turn me", "nothing")
    talk = Conversation({"hands": model, "switch": switch}[kind], Asking(checks=0, options=options))
    assert [talk.answer(option).answer for option in options] == list(options)


@pytest.mark.parametrize(
    ("options", "words"), [([f"option {number}" for number in range(17)], "2 to 16"), (["a", "b" * 61], "Shorten")]
)
def test_too_many_or_too_long_options_are_refused(options, words):
    with pytest.raises(UserError, match=words):
        checked_options(options)


def test_control_characters_do_not_stay_in_an_option():
    assert checked_options(["tea\x1b[2J", "air\x07"]) == ("tea [2J", "air")


def test_with_one_movement_the_options_are_offered_in_turn(switch):
    question, offered = Question(Chooser(switch), "", ("a", "b", "c"), 0.95, None), []
    for _ in range(7):
        offered.append(question.sides.tolist().index(1))
        question.take(Evidence(-0.8))
    assert (offered[:3], set(offered[3:])) == ([0, 1, 2], {0, 1, 2})


@pytest.mark.parametrize("has_effort", [True, False])
@pytest.mark.parametrize("fault", ["a loose electrode", "a mark"])
def test_a_spoilt_trial_is_repeated_and_is_no_evidence(model, fault, has_effort):
    talk = Conversation(model if has_effort else model.model_copy(update={"control": None}), Asking(checks=0))
    spoilt = {"mark": Code.MUSCLE} if fault == "a mark" else {"spoil": lambda samples: samples * [0, 1, 1]}
    talk.pipeline.take(Code.QUESTION)
    talk.trial("right", **spoilt)
    assert (talk.conversation.task.trials, talk.conversation.task.spoilt_trials) == (0, 1)
    for _ in range(6 if fault == "a mark" else 7):  # A contact that comes and goes holds the question for a minute.
        talk.trial("right", **spoilt)
    assert [answer.answer for answer in talk.conversation.answers] == [None]
    assert talk.dialogue.results()["troubles"][0]["cause"] == ("spoilt_trials" if fault == "a mark" else "dead")


def test_a_clear_trial_ends_early(model):
    talk, lengths = Conversation(model, Asking(checks=0)), []
    for _ in range(6):
        talk.answer("yes")
        lengths.append(len(talk.dialogue.evidence._trial.moments))
    assert 6 <= min(lengths) < len(talk.conversation.chooser.times) - 4


@pytest.mark.parametrize(("does", "trusted"), [("as asked", True), ("the opposite", False), ("nothing", False)])
def test_the_checks_say_whether_today_can_be_trusted_and_correct_the_calibration(model, does, trusted):
    talk = Conversation(model, Asking())
    before = talk.conversation.chooser.effect_weights
    while talk.conversation.checks.is_opening:
        known = talk.conversation.checks.known_answer
        talk.follow({"as asked": known, "the opposite": {"yes": "no", "no": "yes"}[known], "nothing": None}[does])
    assert talk.dialogue.results()["trusted"] is trusted
    assert (talk.conversation.chooser.effect_weights.argmax() < before.argmax() - 5) is not trusted
    answer = talk.answer("yes" if trusted else None, follows_tests=False)
    assert (answer.answer, answer.trusted) == ("yes" if trusted else None, trusted)


@pytest.mark.parametrize("kind", ["hands", "switch"])
def test_a_sentence_is_spelt_and_finished_by_imagery_alone(model, switch, kind):
    talk = Conversation({"hands": model, "switch": switch}[kind], Spelling(checks=0))
    assert talk.spell("i need water.") == "i need water."
    assert talk.dialogue.results()["sentences"] == ["i need water."]


def test_with_nobody_trying_nothing_is_typed_and_the_speller_sleeps_until_it_is_woken(model):
    talk = Conversation(model, Spelling(checks=0))
    for _ in range(80):
        talk.trial("rest")
    speller = talk.conversation.speller
    assert (speller.page.text, speller.asleep) == ("", True)
    for _ in range(15):
        talk.trial("left")
    assert speller.asleep
    assert talk.spell("hi", most=140) == "hi"
