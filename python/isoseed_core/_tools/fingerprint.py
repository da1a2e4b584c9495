"""Computes a fast digest of large arrays, by which a cache recognises the data that it was built for.

It guards against accident, not malice. hashlib's digests would take longer than a contour, so a kernel
first folds each MiB into 16 words; BLAKE2 digests those. The result is part of the cache format.
"""

from __future__ import annotations

import hashlib

import numpy as np

from isoseed_core._runtime.compile import kernel
from isoseed_core._runtime.compile.flags import word_at
from isoseed_core._runtime.compile.intrinsics import stack_array
from isoseed_core._runtime.job import Job
from isoseed_core._tools.arrays import Bytes, Values, Words, frozen

_LANES = 16
_STRIPE = 8 * _LANES  # bytes
_SPAN = 1 << 20  # bytes
_MULTIPLIER = 0x2545F4914F6CDD1D  # odd, so each step of a lane is a bijection


def fingerprint(job: Job, *parts: Values | str | None) -> str:
    """Return 32 hexadecimal digits that change with the type, length or content of any of `parts`."""
    digest = hashlib.blake2b(digest_size=16)
    for part in parts:
        if isinstance(part, np.ndarray):
            digest.update(f"{part.dtype.kind}{part.dtype.itemsize}[{part.size}]".encode())
            content = frozen(part).reshape(-1).view(np.uint8)
            folded = content.size // _STRIPE * _STRIPE if content.size >= _SPAN // 64 else 0
            digest.update(_fold(content[:folded], job).tobytes() + content[folded:].tobytes())
        else:
            digest.update(f"({part})".encode())
    return digest.hexdigest()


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
            for lane in range(_LANES):
                word = state[lane] ^ word_at(content, at + 8 * lane)
                word = (word ^ (word >> 32 & 0xFFFFFFFF)) * _MULTIPLIER
                state[lane] = word ^ (word >> 29 & 0x7FFFFFFFF)
        for lane in range(_LANES):
            lanes[span, lane] = state[lane]
