import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from harlab.recordings.recording import Recording
from harlab.report.envelope import envelope

from generated import SIX


@given(st.lists(st.integers(1, 9000), min_size=1, max_size=4), st.sampled_from([1, 7, 500, 5000, 50_000]))
def test_each_block_has_the_extremes_of_its_samples_and_none_crosses_a_gap(lengths, n_blocks):
    signal = np.random.default_rng(0).normal(size=(6, sum(lengths))).astype(np.float32)
    firsts = np.cumsum(lengths[:-1], dtype=int).tolist()
    restarts = [(first, 1e4 * gap) for gap, first in enumerate(firsts, 1)]
    found = envelope(Recording(signal, 10, [*SIX[3:], *SIX[:3]], restarts=restarts), n_blocks)
    pieces = np.split(signal[3:], firsts, axis=1)
    padded = [np.pad(piece, ((0, 0), (0, -piece.shape[1] % found.block)), "edge") for piece in pieces]
    blocks = np.hstack(padded).reshape(3, -1, found.block)
    np.testing.assert_array_equal(found.low, blocks.min(axis=2))
    np.testing.assert_array_equal(found.high, blocks.max(axis=2))
    assert min(n_blocks, sum(lengths)) / 2 <= found.counts.sum() == blocks.shape[1] <= n_blocks + len(firsts)
    assert (found.channel_names, found.measure) == (list(SIX[:3]), "m/s²")
