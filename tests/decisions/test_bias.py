"""What a lasting bias in D can and cannot do, on made-up evidence. The person's effort is always there."""

import numpy as np
import pytest

from bci_app.activities.conversing.frames import spoken_sides
from bci_app.activities.instructions import Instructions
from bci_app.activities.spell.person import side_wanted
from bci_app.decisions.conversation import FIXED_SIDES_RULES, Dictation, Interview
from bci_app.decisions.evidence import Chooser
from bci_app.decisions.language import LanguageModel
from bci_app.decisions.options import YES_NO, Asked, Limits
from bci_app.decisions.posterior import Evidence
from bci_app.decisions.questions import FixedSidesQuestion, Question
from bci_app.decisions.speller import NOT_YET, SAY_IT, Speller

LIST = ("water", "pain", "turn me", "nothing", "light")


def trying(output):
    return Evidence(output, effort=3.0, expected_effort=3.0)


def outcome(question, step):
    while not (answer := question.answer(0.0)):
        question.take(step(question))
    return answer


@pytest.fixture(params=["hands", "one movement against rest"])
def chooser(request, model):
    return Chooser(model if request.param == "hands" else model.model_copy(update={"classes": ("rest", "right")}))


@pytest.mark.parametrize("options", [LIST[:2], LIST[:3], LIST])
@pytest.mark.parametrize("bias", [-2.5, -0.9, -0.4, 0.4, 0.9, 2.5])
def test_no_bias_is_an_answer_even_at_the_lowest_confidence(chooser, options, bias):
    sizes = np.random.default_rng(0)
    for _ in range(10):
        question = Question(chooser, "", options, 0.6, None)
        assert outcome(question, lambda _: trying(bias * sizes.uniform(0.1, 1.5))).answer is None


@pytest.mark.parametrize("bias", [-0.5, 0.0, 0.5])
def test_through_a_smaller_bias_every_option_can_be_given(chooser, bias):
    for meant, option in enumerate(LIST):
        question = Question(chooser, "", LIST, 0.95, None)
        assert outcome(question, lambda own, meant=meant: trying(0.9 * own.sides[meant] + bias)).answer == option


def test_a_bias_that_hides_one_hand_is_learnt_and_answers_come_back(model):
    conversation = Interview(Chooser(model), 0)
    for _ in range(4):
        asked(conversation, lambda task: trying(0.9 * task.sides[0] + 1.0))
    assert [own.answer for own in conversation.answers] == [None, "yes", "yes", "yes"]
    conversation.signal_changed(0.0)
    assert conversation.chooser.offset.value == 0


def test_an_answer_takes_two_trials_with_each_hand_and_one_swap(model):
    question, said = Question(Chooser(model), "", ("yes", "no"), 0.95, None), []

    def step(own):
        said.append((own.has_just_swapped, spoken_sides(own.view(), ("left", "right"), Instructions())))
        return trying(own.sides[0])

    assert outcome(question, step)[2:4] == ("yes", "left")
    first, second = "For yes: left hand. For no: right hand.", "For yes: right hand. For no: left hand."
    assert said == [(False, first), (False, first), (True, second), (False, second)]


def test_a_lists_favourite_is_set_against_anything_else(model):
    question = Question(Chooser(model), "", LIST, 0.95, None)
    while question.favourite is None:
        question.take(trying(question.sides[2]))
    assert "For anything but turn me" in spoken_sides(question.view(), ("left", "right"), Instructions())


@pytest.mark.parametrize(("effort", "answer"), [(0.1, "yes"), (0.05, None), (-0.1, None)])
@pytest.mark.parametrize("kind", [Question, FixedSidesQuestion])
def test_outputs_that_agree_are_no_answer_without_effort(model, kind, effort, answer):
    question = kind(Chooser(model), "", ("yes", "no"), 0.95, None)
    assert outcome(question, lambda own: Evidence(own.sides[0], effort, expected_effort=0.2)).answer == answer


def asked(conversation, step):
    conversation.ask(Asked("", YES_NO), 0.0)
    while task := conversation.task:
        conversation.take(step(task), 0.0)
    return conversation.answers[-1].answer


def test_after_a_question_at_rest_a_fluke_is_no_answer_but_a_real_attempt_is(model):
    def fluke(task):
        return Evidence(0.5 * task.sides[0], effort=0.9, expected_effort=1.5)

    conversation = Interview(Chooser(model), 0)
    assert asked(conversation, fluke) == "yes"
    assert asked(conversation, lambda _: Evidence(0.0, effort=0.0, expected_effort=1.5)) is None
    assert asked(conversation, fluke) is None
    assert asked(conversation, lambda task: Evidence(0.9 * task.sides[0], effort=1.5, expected_effort=1.5)) == "yes"


def test_a_test_question_does_not_expect_rest_and_once_it_is_right_nor_does_the_question(model):
    conversation = Interview(Chooser(model), 0)
    asked(conversation, lambda _: Evidence(0.0, effort=0.0, expected_effort=1.5))
    conversation.signal_changed(0.0)
    conversation.ask(Asked("", YES_NO), 0.0)
    assert conversation.question.posterior.not_trying > 0.9
    assert conversation.test.posterior.not_trying <= 0.5
    while test := conversation.test:
        conversation.take(trying(0.9 * test.sides[YES_NO.index(conversation.checks.known_answer)]), 0.0)
    assert conversation.question.posterior.not_trying <= 0.5


def typing(chooser, text):
    speller = Speller(chooser, LanguageModel("en"), is_trying=True)
    while speller.page.text != text:
        speller.take(trying(0.9 * side_wanted(speller.view(), text)))
    return speller


@pytest.mark.parametrize("bias", [-1.5, -0.7, 0.7, 1.5])
def test_a_bias_neither_types_on_nor_deletes_the_text(chooser, bias):
    speller = typing(chooser, "i need xqz")
    for _ in range(8):
        speller.take(trying(bias))
    text = speller.page.text
    for _ in range(150):
        speller.take(trying(bias))
    assert (speller.page.text, speller.sentences) == (text, [])
    assert text.startswith("i need")


def test_steps_from_before_a_change_in_the_signal_prove_nothing_after_it(chooser):
    for bias in (-1.5, 1.5):
        speller = typing(chooser, "i need xqz")
        speller.start_again()
        for _ in range(30):
            speller.take(trying(bias))
        assert speller.page.text == "i need xqz"


def test_the_speller_learns_a_bias_and_spells_through_it(model):
    speller, text = (
        Speller(Chooser(model), LanguageModel("en"), is_trying=True),
        "open the window and fetch my blue pyjamas",
    )
    while speller.page.text.rstrip() != text:
        speller.take(trying(0.9 * side_wanted(speller.view(), text) + 0.6))
    assert speller._chooser.offset.value == pytest.approx(0.6, abs=0.2)


@pytest.mark.parametrize(
    ("reply", "text", "said"), [(SAY_IT, "ok.", ["ok."]), (NOT_YET, "ok.", []), ("a bias", "ok", [])]
)
def test_a_sentence_is_said_only_when_the_person_confirms_it(chooser, reply, text, said):
    speller = typing(chooser, "ok.")
    assert speller.sentences == []
    while question := speller.confirmation:
        speller.take(trying(0.9 * question.sides[question.options.index(reply)] if reply in question.options else -1))
    assert (speller.page.text.rstrip(), speller.sentences) == (text, said)


def test_after_a_wrong_test_answer_two_right_ones_are_needed(model):
    conversation = Interview(Chooser(model), 0)
    conversation.signal_changed(0.0)
    for turned_over in (-1, 1):
        conversation.ask(Asked("", YES_NO), 0.0)
        while task := conversation.task:
            meant = YES_NO.index(conversation.checks.known_answer if conversation.test else "yes")
            conversation.take(trying(turned_over * 0.9 * task.sides[meant]), 0.0)
    results = conversation.results()
    assert [own["answer"] for own in results["answers"]] == [None, "yes"]
    assert [own["answer"] == own["known"] for own in results["checks"] if own["answer"]] == [False, True, True]


def test_a_failed_check_stops_the_speller_until_it_is_woken_and_tested(model):
    conversation = Dictation(Chooser(model), 1, LanguageModel("en"))
    while conversation.test:
        conversation.take(Evidence(0.0), 0.0)
    assert conversation.speller.asleep
    while conversation.speller.asleep:
        conversation.take(trying(0.9 * conversation.speller.sides[0]), 0.0)
    assert conversation.task is conversation.test


def test_open_evidence_is_dropped_when_the_signal_changes(model):
    conversation = Interview(Chooser(model), 0)
    conversation.ask(Asked("", YES_NO), 0.0)
    for _ in range(3):
        conversation.take(trying(conversation.question.sides[0]), 0.0)
    conversation.signal_changed(0.0)
    assert (conversation.task, conversation.question.trials) == (conversation.test, 0)


def test_one_movement_that_went_the_other_way_is_not_outvoted_by_the_other(model):
    question = Question(Chooser(model), "", YES_NO, 0.6, None)
    assert outcome(question, lambda own: trying(2.0 if own.sides[0] > 0 else 0.1)).answer is None


@pytest.mark.parametrize("has_changed", [False, True])
def test_an_answer_by_a_lower_confidence_is_dropped_if_the_signal_changes_before_the_question_ends(model, has_changed):
    conversation = Interview(Chooser(model), 0, Limits(1.0), FIXED_SIDES_RULES, judged_by=Limits(0.6))
    conversation.ask(Asked("", YES_NO), 0.0)
    for _ in range(3):
        conversation.take(trying(-0.9), 0.0)
    if has_changed:
        conversation.signal_changed(0.0)
    while conversation.task:
        conversation.take(None, 0.0)
    assert conversation.answers[-1].answer == (None if has_changed else "yes")
