"""The network says when, and the classifier says which."""

import numpy as np
import pytest

from myowire_plugins.detectors.learned.stage import GestureStage, Opinions

REST, FIRST, SECOND = np.eye(3).tolist()


def held(*stretches, doubtful=False):
    """What is held after each stretch of (steps, the network's chances, the classifier's probabilities)."""
    stage = GestureStage(0.5)
    return [
        [stage.step(Opinions(classifier, network, network), doubtful) for _ in range(steps)][-1]
        for steps, network, classifier in stretches
    ]


def test_agreement_presses_soon_and_the_network_lets_go():
    assert held((1, FIRST, FIRST), (1, FIRST, FIRST), (5, FIRST, SECOND), (3, REST, FIRST)) == [0, 1, 1, 0]


def test_just_after_a_release_only_the_same_gesture_presses_as_quickly():
    let_go = (5, FIRST, FIRST), (2, REST, REST)
    assert held(*let_go, (2, FIRST, FIRST)) == [1, 0, 1]
    assert held(*let_go, (10, SECOND, SECOND), (5, SECOND, SECOND)) == [1, 0, 0, 2]


@pytest.mark.parametrize(("habit_steps", "pressed"), [(20, 1), (120, 0)])
def test_a_likely_gesture_is_pressed_for_one_who_taps_and_awaited_for_one_who_holds(habit_steps, pressed):
    habit, likely = [(habit_steps, FIRST, FIRST), (40, REST, REST)] * 6, [0.1, 0.6, 0.3]
    assert held(*habit, (8, likely, likely), (2, FIRST, FIRST))[-2:] == [pressed, 1]


def test_a_likely_gesture_that_goes_on_is_pressed_in_the_end_even_for_one_who_holds():
    habit, likely, torn = [(120, FIRST, FIRST), (40, REST, REST)] * 6, [0.05, 0.75, 0.2], [0, 0.51, 0.49]
    assert held(*habit, (20, likely, likely), (30, likely, likely))[-2:] == [0, 1]
    assert held(*habit, (200, torn, torn))[-1] == 0


def test_a_rival_must_last_to_end_a_press_and_rest_need_not():
    assert held((5, FIRST, FIRST), (8, SECOND, SECOND), (1, FIRST, FIRST), (1, REST, FIRST)) == [1, 1, 1, 0]
    assert held((5, FIRST, FIRST), (11, SECOND, SECOND), (5, SECOND, SECOND)) == [1, 0, 2]


def test_the_classifier_picks_the_gesture_when_they_differ():
    assert held((3, FIRST, SECOND), (20, FIRST, SECOND), (3, REST, SECOND)) == [0, 2, 0]


def test_nothing_is_pressed_while_the_classifier_says_rest():
    assert held((200, FIRST, REST)) == [0]


def test_a_classifier_that_stays_sure_presses_alone_and_lets_go_alone():
    assert held((10, REST, SECOND), (100, REST, SECOND), (3, REST, REST), (10, REST, REST)) == [0, 2, 2, 0]


@pytest.mark.parametrize("network", [REST, FIRST, SECOND])
def test_a_doubtful_signal_presses_nothing(network):
    assert held((200, network, FIRST), doubtful=True) == [0]


def test_a_classifier_that_stays_sure_of_rest_ends_a_press_that_the_network_holds():
    assert held((5, FIRST, FIRST), (59, FIRST, REST), (1, FIRST, REST), (200, FIRST, REST)) == [1, 1, 0, 0]
