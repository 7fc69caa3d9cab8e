"""An index over sorted 32-bit hashes, whose top bits lead almost straight to their place."""

import numpy as np
from numpy.typing import NDArray

#: A hash's bucket is what is left after this many low bits.
SHIFT = 16


def buckets_of(keys: NDArray[np.uint32]) -> NDArray[np.uint32]:
    """For each bucket, the place of the first key that is in it or after it."""
    lowest = np.arange(1 << 32 - SHIFT, dtype=np.uint32) << SHIFT
    return keys.searchsorted(lowest).astype(np.uint32)
