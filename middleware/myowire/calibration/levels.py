"""What a calibration says about the signal's health: which electrodes were useless, and how loud things get."""

from __future__ import annotations

import numpy as np

from myowire.classifier import Examples
from myowire.recognition.features import span_samples
from myowire.recognition.symptoms import HUM_SHARE, LONG, STRONGEST, Symptoms, Usual

SILENT_SHARE = 0.02  # of the median channel's size
SILENCE, ABOVE_REST, ABOVE_HUM, ABOVE_GESTURE = 0.05, 3, 2, 1.5
NOISE_LIKE = (3.0, 0.3)  # a gesture at least this even, and no more related than this, could be taken for noise


def useless_channels(samples: np.ndarray) -> np.ndarray:
    """Those that are mostly not numbers, or all but constant."""
    finite = np.isfinite(samples)
    steps = np.abs(np.diff(np.where(finite, samples, 0), axis=0)).mean(0)
    useless: np.ndarray = (finite.mean(0) < 0.5) | (steps <= SILENT_SHARE * np.median(steps))
    return useless


def usual_levels(examples: Examples) -> Usual:
    """The thresholds between this wearer's signal and a fault."""
    channels, length = examples.samples.shape[1], span_samples(examples.rate_hz)[-1]
    symptoms = Symptoms(channels, examples.rate_hz, Usual.unknown(channels))
    windows, labels = examples.windows(length, length // 2)
    signal, power, hum = symptoms.measure(windows.astype(float))
    unevenness, related = (values[:, LONG] for values in symptoms.likeness(signal, power))
    sizes, hum = np.sqrt(power[..., LONG]), np.sqrt(hum * (hum > HUM_SHARE * power))[..., LONG]
    rest = np.median(sizes[labels == 0], 0)
    held = [labels == gesture for gesture in np.unique(labels[labels > 0])]
    gestures = np.array([np.median(sizes[members], 0) for members in held])
    levels = np.sqrt(np.square(gestures).mean(1))
    alike = [
        np.median(unevenness[members]) < NOISE_LIKE[0] and not NOISE_LIKE[1] < np.median(related[members]) < 0.9
        for members in held
    ]
    noise = max(ABOVE_REST * rest.mean(), 0.8 * np.median(levels), ABOVE_GESTURE * levels[alike].max(initial=0))
    return Usual(
        silence=np.full(channels, SILENCE * np.quantile(sizes, 0.05, axis=0).min()),
        interference=np.maximum(ABOVE_REST * np.median(rest), ABOVE_HUM * np.quantile(hum, 0.99, axis=0)),
        noise=np.full(channels, noise if channels > 2 else STRONGEST * levels.max()),
        loudest=gestures[levels.argmax()],
        centred=1.0 * (np.abs(examples.samples.mean(0)) < examples.samples.std(0) / 2),
    )
