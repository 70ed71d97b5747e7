import doctest

import numpy as np
import pytest
from scipy import ndimage

from chaincut.instances import edits
from chaincut.instances.edits import Delete, DropBorder, DropSmall, Merge, Split, apply_edits
from chaincut.instances.numbering import renumber

Y, X = np.mgrid[:60, :100] + 0.5


def disc(row, column, radius):
    return np.hypot(Y - row, X - column) < radius


def count(ids):
    return len(np.unique(ids[ids > 0]))


@pytest.fixture
def ids():
    """A pair that was taken for one, a neighbour below it, one on the border, and a crumb."""
    pair = disc(20, 30, 12) | disc(20, 50, 12)
    return 1 * pair + 2 * disc(44, 40, 10) + 5 * disc(30, 95, 9) + 7 * disc(50, 70, 2)


def test_the_example_runs():
    assert doctest.testmod(edits) == (0, 1)


@pytest.mark.parametrize(
    "line",
    [
        [(5, 40), (31, 40)],
        [(15.5, 40), (24.5, 40)],
        [(5, 40), (41, 40)],
        [(-1e9, 40), (18, 40), (18, 40), (22, 40.4), (31, 40)],
    ],
    ids=["across", "short at both ends", "into the neighbour", "from far away"],
)
def test_a_sloppy_line_splits_the_pair_and_nothing_else(ids, line):
    before = ids.copy()
    after = apply_edits(ids, [Split(line)])
    assert {after[20, 30], after[20, 50]} == {1, 8}
    assert (after[(ids == 1) & (X < 39)] == after[20, 30]).all()
    assert (after[(ids == 1) & (X > 42)] == after[20, 50]).all()
    assert np.array_equal(np.where(after == 8, 1, after), before)
    assert np.array_equal(ids, before)


@pytest.mark.parametrize("angle", np.linspace(0, np.pi, 7))
def test_a_line_at_any_angle_halves_a_disc(angle):
    way = 30 * np.array([np.sin(angle), np.cos(angle)])
    after = apply_edits(disc(30, 50, 20), [Split(np.add([-way, way], (30, 50)))])
    assert np.bincount(after.ravel())[1:] == pytest.approx([628, 628], rel=0.08)


def test_a_small_bud_can_be_cut_from_a_large_object():
    after = apply_edits(disc(30, 40, 25) | disc(30, 68, 5), [Split([(20, 65), (40, 65)])])
    assert (after[30, 40], after[30, 69], after.max()) == (1, 2, 2)


@pytest.mark.parametrize("column", [38, 40, 42])
def test_a_stored_line_leaves_alone_a_pair_that_comes_divided(ids, column):
    ids[(ids == 1) & (column < X)] = 3
    assert np.array_equal(apply_edits(ids, [Split([(5, 40), (31, 40)])]), ids)


def test_edits_survive_a_result_with_other_ids_and_outlines(ids):
    stored = [Split([(11, 40), (29, 40)]), Merge([(20, 50), (44, 40)]), Delete((30, 95))]
    grown = ndimage.grey_dilation(np.where(ids > 0, 20 - ids, 0), 3)
    for after in apply_edits(ids, stored), apply_edits(grown, stored):
        assert after[20, 50] == after[44, 40] != after[20, 30]
        assert (after[30, 95], count(after)) == (0, 3)


def test_later_edits_see_the_whole_of_a_merged_object(ids):
    merge = Merge([(44, 40), (30, 95), (0, 0)])
    for last in Delete((44, 40)), DropBorder():
        assert np.array_equal(apply_edits(ids, [merge, last]), ids * np.isin(ids, [1, 7]))
    assert count(apply_edits(ids, [merge, Split([(44, 25), (44, 55)])])) == 4


def test_filters_drop_what_is_small_or_on_the_border(ids):
    size = (ids == 7).sum()
    assert np.array_equal(apply_edits(ids, [DropSmall(size)]), ids)
    assert np.array_equal(apply_edits(ids, [DropSmall(size + 1)]), ids * (ids != 7))
    assert np.array_equal(apply_edits(ids[None], [DropBorder()])[0], ids * (ids != 5))


def test_edits_that_meet_no_object_do_nothing(ids):
    idle = [Delete((-0.5, 95)), Delete((1, 1)), Merge([(20, 30), (99, 999)]), Merge([])]
    idle += [Split([]), Split([(20, 30)]), Split([(20, 30)] * 2), Split([(-5, 0), (-5, 1e9)])]
    assert np.array_equal(apply_edits(ids, idle), ids)


@pytest.mark.parametrize("axis", [0, 1, 2])
def test_a_line_on_one_plane_cuts_through_a_volume(axis):
    z, y, x = np.mgrid[:30, :30, :30] + 0.5
    ball = (z - 15) ** 2 + (y - 15) ** 2 + (x - 15) ** 2 < 144
    line = np.insert([(5, 15), (25, 15)], axis, 6, axis=1)
    after = np.moveaxis(apply_edits(ball, [Split(line, axis)]), axis, 0)
    assert np.array_equal(after > 0, ball)
    assert {(*np.unique(half),) for half in (after[..., :14], after[..., 17:])} == {(0, 1), (0, 2)}


def test_renumbering_keeps_the_order_of_any_ids():
    assert renumber(np.array([[9, 0, 4]])).tolist() == [[2, 0, 1]]
    assert renumber(np.array([[2**40, 4]], np.uint64)).tolist() == [[2, 1]]
    assert apply_edits(np.array([[2**40, 0, 4]]), []).tolist() == [[2, 0, 1]]


@pytest.mark.parametrize(
    ("ids", "edit", "message"),
    [
        ([1, 2], DropBorder(), "two or three axes"),
        ([[0.5]], DropBorder(), "whole numbers"),
        ([[-1]], DropBorder(), "from 0 up"),
        ([[1]], DropSmall("9"), "number of pixels"),
        ([[1]], DropSmall(np.nan), "number of pixels"),
        ([[1]], Delete((0, 0, 0)), "2 finite numbers"),
        ([[1]], Split([(0, 0), (np.nan, 0)]), "2 finite numbers"),
        ([[[1]]], Split([(0, 0, 0), (1, 0, 0)]), "one plane"),
    ],
)
def test_bad_input_is_named(ids, edit, message):
    with pytest.raises(ValueError, match=message):
        apply_edits(ids, [edit])
