from concurrent.futures import ThreadPoolExecutor

import numba
import numpy as np

from chaincut.compiled.team import Team, finish, leave, post, take


@numba.njit(nogil=True)
def pass_along(board, leads, stage, rows, scratch):
    """Each stage adds one to the other row, reversed, so it needs all of the stage before."""
    for number in range(200 if leads else 1):
        if leads:
            stage[0] = number % 2
            post(board, rows.shape[1])
        while True:
            piece = take(board, leads)
            if piece < 0:
                break
            rows[1 - stage[0], piece] = rows[stage[0], -1 - piece] + 1
            finish(board)
    leave(board, leads)


def count_up(calls):
    team, stage, rows = Team(), np.zeros(1, np.int64), np.zeros((2, 50), np.int64)
    for _ in range(calls):
        team.run(pass_along, stage, rows, size=10**7, scratch=1)
    return set(rows[0].tolist())


def test_a_stage_is_whole_before_the_next_begins():
    assert count_up(20) == {4000}


def test_teams_that_compete_for_the_helpers_all_finish():
    with ThreadPoolExecutor(4) as leaders:
        assert list(leaders.map(count_up, [5] * 4)) == [{1000}] * 4
