"""Computes a fast digest of large arrays, by which a cache recognises the data that it was built for.

It guards against accident, not malice. hashlib's digests would take longer than a contour, so a kernel
first folds each MiB into 16 words; BLAKE2 digests those. The result is part of the cache format.
"""

from __future__ import annotations

import hashlib

import numpy as np

from isoseed_core._runtime.compile import kernel
from isoseed_core._runtime.compile.flags import word_at
from isoseed_core._runtime.compile.intrinsics import prefetch, stack_array
from isoseed_core._runtime.job import Job
from isoseed_core._tools.arrays import Bytes, Values, Words, frozen

_LANES = 16
_STRIPE = 8 * _LANES  # bytes
_SPAN = 1 << 20  # bytes
_AHEAD = 4096  # bytes; the processor's own prefetching stops at the end of each page
_MULTIPLIER = 0x2545F4914F6CDD1D  # odd, so each step of a lane is a bijection


def fingerprint(job: Job, *parts: Values | bytes | str | None) -> str:
    """Return 32 hexadecimal digits that change with any part's type, length or content.

    An array may be given by what `condensed` has made of it.
    """
    digest = hashlib.blake2b(digest_size=16)
    for part in parts:
        part = condensed(part, job) if isinstance(part, np.ndarray) else part
        digest.update(part if isinstance(part, bytes) else f"({part})".encode())
    return digest.hexdigest()


def condensed(array: Values, job: Job) -> bytes:
    """Return the few bytes that stand for an array in a fingerprint."""
    content = frozen(array).reshape(-1).view(np.uint8)
    folded = content.size // _STRIPE * _STRIPE if content.size >= _SPAN // 64 else 0
    kind = f"{array.dtype.kind}{array.dtype.itemsize}[{array.size}]".encode()
    return kind + _fold(content[:folded], job).tobytes() + content[folded:].tobytes()


def _fold(content: Bytes, job: Job) -> Words:
    lanes = np.empty((-(-content.size // _SPAN), _LANES), np.int64)
    if content.size:
        job.spread(lambda first, last: _fold_spans(content, lanes, first, last), len(lanes))
    return lanes


@kernel
def _fold_spans(content: Bytes, lanes: Words, first: int, last: int) -> None:
    state = stack_array(_LANES, np.int64)
    for span in range(first, last):
        for lane in range(_LANES):
            state[lane] = lane + 1
        for at in range(span * _SPAN, min((span + 1) * _SPAN, content.size), _STRIPE):
            prefetch(content, at + _AHEAD)
            prefetch(content, at + _AHEAD + _STRIPE // 2)
            for lane in range(_LANES):
                word = state[lane] ^ word_at(content, at + 8 * lane)
                word = (word ^ (word >> 32 & 0xFFFFFFFF)) * _MULTIPLIER
                state[lane] = word ^ (word >> 29 & 0x7FFFFFFFF)
        for lane in range(_LANES):
            lanes[span, lane] = state[lane]
