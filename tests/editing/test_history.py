import random
from dataclasses import replace

import pytest

from studio.editing.actions import TO_BACKING, Move
from studio.editing.history import Edit, History
from studio.editing.shapes import Box
from studio.editing.strokes import Stroke
from tests.support.edits import TO_VOCALS

EDITS = [Edit(f"Tool {number}", (Stroke(Box(number, number + 1), TO_VOCALS),)) for number in range(5)]


def history_of(edits):
    history = History()
    for edit in edits:
        history = history.with_edit(edit)
    return history


def test_a_changed_edit_keeps_its_turn_and_each_change_can_be_undone():
    history = history_of(EDITS[:3])
    history = history.with_edit(EDITS[0].with_opacity(0.5).with_action(TO_BACKING))
    history = history.with_edit(replace(EDITS[1], enabled=False)).without(EDITS[2])
    found = [[(each.shape.start, each.opacity, each.action) for each in history.at(at).strokes] for at in (6, 5, 4, 3)]
    changed, second, third = (0, 0.5, TO_BACKING), (1, 1, TO_VOCALS), (2, 1, TO_VOCALS)
    assert found == [[changed], [changed, third], [changed, second, third], [(0, 1, TO_VOCALS), second, third]]


def test_several_undone_edits_outlive_a_new_one_and_can_be_put_back():
    history = history_of(EDITS[:4]).at(1).with_edit(EDITS[4])
    assert list(history.undone.values()) == EDITS[1:4]
    history = history.with_edit(EDITS[2])
    assert list(history.edits.values()) == [EDITS[0], EDITS[4], EDITS[2]]
    assert list(history.at(2).undone.values()) == EDITS[1:4]
    assert list(history.without(EDITS[1]).undone.values()) == [EDITS[3]]


def test_one_undone_edit_is_dropped_by_the_next():
    assert not history_of(EDITS[:4]).at(3).with_edit(EDITS[4]).undone


def test_an_undone_edit_that_is_removed_cannot_be_redone():
    history = history_of(EDITS[:3]).at(1).without(EDITS[1])
    assert list(history.at(9).edits.values()) == [EDITS[0], EDITS[2]]


@pytest.mark.parametrize("seed", range(5))
def test_what_is_carried_from_step_to_step_is_what_a_replay_gives(seed):
    chance, history, additions = random.Random(seed), History(), 0
    edits = [replace(edit.with_action(Move(f"stem {n}")), enabled=n != 3) for n, edit in enumerate(EDITS)]
    for _ in range(60):
        before, edit = history, chance.choice(edits)
        moves = [history.with_edit(edit)] * 2 + [history.without(edit), history.at(chance.randrange(9))]
        history = chance.choice(moves)
        replayed = History(history.steps, history.position, history.shelved)
        assert list(history.edits.items()) == list(replayed.edits.items())
        assert (history.strokes, history.filled) == (replayed.strokes, replayed.filled)
        if added := history.added_since(before):
            assert list(history.edits.values()) == [*before.edits.values(), added]
            additions += 1
    assert additions >= 3
