import numpy as np
import pytest
from scipy import signal

from studio.dsp.filters import low_cut_taps


@pytest.mark.parametrize(("cut_hz", "rate"), [(1, 44_100), (60, 48_000), (1900, 4000)])
def test_the_low_cut_is_scipys_windowed_filter(cut_hz, rate):
    taps = low_cut_taps(cut_hz, rate)
    np.testing.assert_allclose(taps, signal.firwin(len(taps), cut_hz, pass_zero=False, fs=rate), atol=1e-12)
