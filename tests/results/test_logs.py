import numpy as np

from fjsp_mpi.results.logs import BEST, COLUMNS, EVALUATIONS, GENERATION, HistoryLog, MigrationLog

LINE_WIDTH = len(COLUMNS) + 15


def row(generations, evaluations=None, best=5.0):
    lines = np.zeros((len(generations), LINE_WIDTH))
    lines[:, GENERATION], lines[:, BEST] = generations, best
    lines[:, EVALUATIONS] = generations if evaluations is None else evaluations
    return lines


def test_a_row_waits_for_the_slowest_island():
    log = HistoryLog(row([0, 0]))
    log.add([1, 2], np.stack([row([1, 1]), row([2, np.nan])], axis=1), row([3, 1]))
    assert log.history().generation.tolist() == [[0, 0], [1, 1], [3, 1]]
    log.add([2], row([np.nan, 2])[:, None], row([3, 3]))
    assert log.history().generation.tolist() == [[0, 0], [1, 1], [2, 2], [3, 3]]
    assert log.pending == {}


def test_a_row_without_news_is_dropped():
    log = HistoryLog(row([0]))
    log.add([1, 2, 3], np.stack([row([0]), row([1]), row([1])], axis=1), row([1]))
    assert log.history().generation.tolist() == [[0], [1]]


def test_totals_hold_when_islands_come_and_go():
    two = HistoryLog(row([5, 5], [100, 200], [7, 3])).history()
    one = HistoryLog.resumed(two, 1, {}, row([5], [100], 3))
    one.add([], np.zeros((1, 0, LINE_WIDTH)), row([6], [150], 3))
    assert one.history().evaluations[-1].tolist() == [150, 200]
    three = HistoryLog.resumed(one.history(), 3, {}, row([6, 6, 6], [150, 0, 0], 3))
    three.add([], np.zeros((3, 0, LINE_WIDTH)), row([7, 7, 7], [160, 10, 10], 2))
    history = three.history()
    assert history.evaluations[[0, -1]].tolist() == [[100, 200, 0], [160, 210, 10]]
    assert history.best[0].tolist() == [7, 3, 7]


def test_a_full_migration_log_keeps_whole_matrices_and_true_totals():
    edges = np.array([[1, 0], [0, 1], [2, 1]])
    log = MigrationLog(capacity=30)
    for matrix in range(100):
        log.add(np.full(3, 30 * matrix), edges, np.array([1, 0, 1]))
        if matrix == 41:
            log = MigrationLog(log.migrations(), capacity=30)
    kept = log.migrations()
    assert kept.stride == 16
    assert kept.matrix.tolist() == [matrix for matrix in range(0, 100, 16) for _ in range(3)]
    assert (kept.total_matrices, kept.total_edges, kept.total_accepted) == (100, 300, 200)
