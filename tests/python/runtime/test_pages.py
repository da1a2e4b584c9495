"""Claiming the pages of new arrays."""

import numpy as np
import pytest

from isoseed_core._runtime.job import Job
from isoseed_core._runtime.pages import HUGE_PAGE, claim_pages


@pytest.mark.parametrize("threads", [1, 3])
def test_one_byte_of_each_page_is_written_and_none_outside_the_arrays(threads):
    memory, gap = np.ones(8 * HUGE_PAGE, np.uint8), 64
    whole_pages = memory[gap : gap + 2 * HUGE_PAGE].view(np.float32).reshape(-1, 4)
    a_little_more = memory[3 * HUGE_PAGE : 6 * HUGE_PAGE + 1]
    claim_pages([whole_pages, memory[7:7], a_little_more], Job(threads))
    assert np.flatnonzero(memory == 0).tolist() == [gap, gap + HUGE_PAGE, *(n * HUGE_PAGE for n in (3, 4, 5, 6))]
