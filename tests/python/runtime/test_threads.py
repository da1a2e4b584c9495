"""The pool of helper threads."""

import threading

import pytest

from isoseed_core._runtime.job import Job


@pytest.mark.parametrize("by_cost", [False, True])
@pytest.mark.parametrize("threads", [2, 3])
def test_helper_threads_take_part_and_each_item_is_done_once(threads, by_cost):
    """No thread can leave its first share until all have come, so this does not depend on timing."""
    everyone, seen, done = threading.Barrier(threads, timeout=120), set(), []

    def work(first, last):
        if threading.get_ident() not in seen:
            seen.add(threading.get_ident())
            everyone.wait()
        done.extend(range(first, last))

    job = Job(threads)
    job.spread_by_cost(work, range(101), 1, 5) if by_cost else job.spread(work, 100)
    assert len(seen) == threads and sorted(done) == list(range(100))


def test_an_error_on_a_helper_thread_reaches_the_caller():
    caller, both = threading.get_ident(), threading.Barrier(2, timeout=120)

    def work(first, last):
        both.wait()
        if threading.get_ident() != caller:
            raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        Job(2).spread(work, 2)
