import threading
import time
from itertools import count, islice

import pytest

from seqdb.core.pipeline import ordered_flat_map, ordered_map


@pytest.mark.parametrize("threads", [1, 4])
def test_results_keep_the_order_of_the_items(threads):
    def work(item):
        time.sleep(item % 3 / 1000)
        return [item] * (item % 7)

    expected = [item for item in range(60) for _ in range(item % 7)]
    assert list(ordered_flat_map(work, range(60), threads)) == expected


def test_endless_work_runs_only_a_little_ahead_and_its_threads_end():
    made, before = count(), threading.active_count()
    results = ordered_flat_map(lambda _: (next(made) for _ in count()), count(), 3)
    assert len(list(islice(results, 5))) == 5
    results.close()
    assert next(made) < 20
    assert threading.active_count() <= before


def test_an_error_arrives_after_the_results_before_it():
    results = ordered_map(lambda item: 6 // (3 - item), range(9), 2)
    assert list(islice(results, 3)) == [2, 3, 6]
    with pytest.raises(ZeroDivisionError):
        next(results)
