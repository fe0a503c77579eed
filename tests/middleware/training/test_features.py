import numpy as np
import pytest
from scipy import signal, stats

from myowire.training import features

NOISE = np.random.default_rng(0).normal(size=(3, 2, 1024))
TONE = np.sin(2 * np.pi * 100 * np.arange(200) / 1000 + 0.3)


def test_spectrogram_is_scipys_at_the_papers_size():
    hann = np.hanning(64)
    expected = np.abs(signal.stft(NOISE, window=hann, nperseg=64, noverlap=32)[2]) * hann.sum()
    assert expected.shape[-2:] == (33, 33)
    np.testing.assert_allclose(features.spectrogram(NOISE, 64), expected, atol=1e-9)


def test_band_pass_has_a_butterworth_gain():
    impulse = np.eye(1000)[0]
    filter_ = signal.butter(4, [20, 400], "bandpass", analog=True)
    expected = np.abs(signal.freqs(*filter_, worN=np.fft.rfftfreq(1000, 1 / 2000))[1])
    np.testing.assert_allclose(np.abs(np.fft.rfft(features.band_pass(impulse, 2000, 20, 400))), expected, atol=1e-6)


def test_entropy_is_that_of_the_histogram():
    counts = np.unique(np.round(NOISE[0, 1] * 2), return_counts=True)[1]
    assert features.entropy(NOISE)[0, 1] == pytest.approx(stats.entropy(counts), abs=0.01)
    assert features.entropy(np.zeros(60)) == 0


def test_time_features_of_a_small_signal():
    found = features.time_features(np.array([1.0, -1.0, 0.05, -0.05]), threshold=0.2)
    assert len(found) == 11
    assert found["integral"] == pytest.approx(2.1)
    assert found["waveform_length"] == pytest.approx(3.15)
    assert found["log_detector"] == pytest.approx(0.05**0.5, rel=1e-3)
    assert found["zero_crossings"] == found["willison_amplitude"] == pytest.approx(2 / 3)
    assert found["myopulse_rate"] == 0.5


def test_frequency_features_of_a_tone():
    found = features.frequency_features(TONE, 1000)
    assert len(found) == 6
    assert found["peak_frequency"] == found["median_frequency"] == 100
    assert found["mean_frequency"] == pytest.approx(100, abs=0.1)
    assert found["frequency_ratio"] > 1000


def test_wavelet_histogram_sorts_steps_by_size():
    np.testing.assert_allclose(features.wavelet_histogram(np.array([1, 1, 0, 0.3, 0, 1, 0, 9, 5])), 0.25)


def test_shortening_keeps_the_power():
    short = features.shorten(NOISE, 64)
    assert short.shape == (3, 2, 64)
    np.testing.assert_allclose(features.rms(short), features.rms(NOISE))
