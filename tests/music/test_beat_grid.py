import pytest

from studio.music.rhythm.beat_grid import BeatGrid

GRID = BeatGrid(tuple(1 + beat / 2 for beat in range(12)), downbeat=5)


def test_bars_run_both_ways_from_the_downbeat():
    assert GRID.bars_s == (1.5, 3.5, 5.5)
    assert BeatGrid(GRID.beats_s, 5, 3).bars_s == (2, 3.5, 5, 6.5)


def test_the_tempo_ignores_a_gap():
    assert GRID.bpm == BeatGrid((*GRID.beats_s, 90, 90.5)).bpm == 120


@pytest.mark.parametrize(("seconds", "beat"), [(-3, 1), (1.24, 1), (1.26, 1.5), (2, 2), (99, 6.5)])
def test_the_nearest_beat_is_found_from_anywhere(seconds, beat):
    assert GRID.nearest_beat(seconds) == beat


def test_halving_and_doubling_keep_the_downbeat():
    assert (GRID.halved().bpm, GRID.halved().bars_s) == (60, (3.5,))
    assert (GRID.doubled().bpm, GRID.doubled().bars_s) == (240, (1.5, 2.5, 3.5, 4.5, 5.5, 6.5))
    assert GRID.doubled().halved() == GRID
    assert BeatGrid((1, 2)).halved() == BeatGrid((1, 2))


@pytest.mark.parametrize(("seconds", "bars_s"), [(2.06, (2, 4, 6)), (0, (1, 3, 5)), (9, (2.5, 4.5, 6.5))])
def test_a_downbeat_set_near_a_beat_moves_only_the_bars(seconds, bars_s):
    grid = GRID.with_downbeat_at(seconds)
    assert (grid.beats_s, grid.bars_s) == (GRID.beats_s, bars_s)


def test_a_downbeat_set_between_beats_shifts_them_all_and_follows_their_tempo():
    grid = BeatGrid((0, 1, 3, 7)).with_downbeat_at(2)
    assert (grid.beats_s, grid.bars_s) == ((0.5, 2, 5, 9), (2,))


@pytest.mark.parametrize("fields", [((1,),), ((1, 1),), ((1, float("inf")),), ((1, 2), 2), ((1, 2), 0, 0)])
def test_an_impossible_grid_is_refused(fields):
    with pytest.raises(ValueError, match="beat"):
        BeatGrid(*fields)
