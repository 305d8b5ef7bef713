import numpy as np
import pytest

from studio.dsp.stft import Stft
from studio.editing.shapes import Box, Brush, Grid, Harmonics, Lasso, Selection, bounds, coverage
from studio.editing.tracing import like_level, snapped
from studio.errors import StudioError
from tests.support.edits import random_shape
from tests.support.sounds import RATE, tone

GRID = Grid(np.arange(400) * 0.01, np.arange(1, 4001.0), 0.01, np.ones(4000))


def at(shape, seconds, hz):
    return coverage(shape, GRID)[round(seconds * 100), round(hz) - 1]


def test_a_brush_is_round_on_the_logarithmic_axis():
    dab = Brush(np.array([[2, 1000.0]]), 0.5, 1.0, softness=0)
    for angle in np.linspace(0, 2 * np.pi, 9):
        inside, outside = (
            at(dab, 2 + reach * 0.5 * np.cos(angle), 1000 * 2 ** (reach * np.sin(angle))) for reach in (0.93, 1.04)
        )
        assert (inside, outside) == (1, 0)


def test_a_fast_drag_leaves_no_gap_and_going_back_over_it_adds_nothing():
    ends = np.array([[0.5, 200], [3.5, 3200.0]])
    once = Brush(ends, 0.05, 0.1)
    assert [at(once, 0.5 + 3 * along, 200 * 16**along) for along in np.linspace(0, 1, 11)] == [1] * 11
    np.testing.assert_allclose(coverage(Brush(np.tile(ends, (3, 1)), 0.05, 0.1), GRID), coverage(once, GRID), atol=1e-5)


def test_a_shape_finer_than_a_cell_still_has_an_effect():
    grid = Grid.of(Stft.from_duration(0.093, RATE), slice(0, 100))
    assert coverage(Brush(np.array([[1.01, 59.0]]), 1e-4, 1e-3), grid).max() > 0
    assert coverage(Box(1.001, 1.002, 500, 501), grid).sum() == pytest.approx(
        0.001 / grid.step_s / grid.step_hz[0], rel=1e-3
    )


def test_a_lasso_covers_its_polygons_area():
    triangle = Lasso(np.array([[1, 1000], [3, 1000], [2, 2000.0]]), logarithmic=False)
    assert coverage(triangle, GRID).sum() * 0.01 == pytest.approx(1000, rel=0.01)


def test_a_selection_adds_subtracts_feathers_and_shifts():
    parts = ((Box(1, 2, 500, 2000), True), (Box(2, 3, 500, 1000), True), (Box(1.3, 1.7, 800, 1200), False))
    assert [at(Selection(parts), *place) for place in ((1.1, 1500), (2.5, 700), (1.5, 1000), (2.5, 1500))] == [
        1,
        1,
        0,
        0,
    ]
    soft = Selection(parts[:1], feather_s=0.2, feather_octaves=0.2, shift_s=1)
    assert [at(soft, *place) for place in ((1.7, 1000), (2, 1000), (2.5, 1000), (2.5, 2000))] == pytest.approx(
        [0, 0.5, 1, 0.5], abs=0.04
    )


def test_harmonics_cover_the_multiples_and_not_between():
    shape = Harmonics(np.array([[1, 300], [2, 300.0]]), 3, 20)
    assert [at(shape, 1.5, hz) for hz in (300, 450, 600, 900, 1200)] == [1, 0, 1, 1, 0]


@pytest.mark.parametrize("seed", range(30))
def test_nothing_is_covered_outside_a_shapes_bounds(seed):
    shape = random_shape(np.random.default_rng(seed), 1, 3)
    box, (columns, rows) = bounds(shape), np.nonzero(coverage(shape, GRID) > 1e-6)
    assert ((box.start - 0.02 <= GRID.seconds[columns]) & (GRID.seconds[columns] <= box.end + 0.02)).all()
    assert ((box.low_hz - 2 <= GRID.hz[rows]) & (GRID.hz[rows] <= box.high_hz + 2)).all()


def test_a_rough_trace_snaps_to_the_ridge():
    ridge = snapped(tone(440, 2) + tone(880, 2), RATE, np.array([[1.5, 425], [0.5, 462.0]]), 0.125)
    np.testing.assert_allclose(ridge[:, 1], 440, atol=4)


def test_the_wand_takes_the_connected_sound_and_not_its_like_elsewhere():
    samples = tone(1000, 4) + tone(2000, 4)
    samples[2 * RATE : 3 * RATE] = 0
    region = like_level(samples, RATE, 1, 1000, 9)
    assert [at(region, *place) for place in ((0.3, 1000), (1.8, 1000), (1, 2000), (3.5, 1000), (1, 1200))] == [
        1,
        1,
        0,
        0,
        0,
    ]


@pytest.mark.parametrize(
    "values", [(2, 1), (1, 1), (0, 1, 500, 400), (0, 1, -5), (float("nan"), 1), ("0", 1), (0, None)]
)
def test_a_box_that_makes_no_sense_is_refused(values):
    with pytest.raises(StudioError):
        Box(*values)
