"""Adaptation's constants. Distances are squared Mahalanobis distances, for each feature, and a block is 200 ms."""

from myowire.settings import Settings, setting

Triple = tuple[float, float, float]
"""Variances that are common to all electrodes, shared with neighbours, and each one's own."""


class AdaptationSettings(Settings):
    steady_change: float = setting("Of log amplitude, within a stretch (root mean square).", default=0.3)
    burst_contrast: float = setting("The level after a burst's onset, over the level before.", default=2.4)
    burst_weight: float = setting("A burst's, in episodes.", default=0.6)
    labelled_weights: tuple[float, float] = setting("A refit's, in the placement and the drift.", default=(0.8, 1.75))
    half_weight_blocks: tuple[float, float] = setting("A stretch this long counts half in each.", default=(3, 7))
    moving_above: float = setting("The mean log amplitude above rest from which the arm moves.", default=0.2)
    busy_blocks: int = setting("The memory of daily movement.", default=15)
    busy_above: float = setting("The share of that from which only the sharpest bursts teach.", default=0.3)

    turn_nats: float = setting("The cost of any turn of the band.", default=0.5)
    electrode_nats: float = setting("And of each electrode that it has turned.", default=1.8)
    far_nats: float = setting("The most that a turn costs.", default=8.0)
    blend_nats: float = setting("The cost of electrodes that lie between two sites.", default=2.0)
    other_nats: float = setting("The cost of the model's second guess.", default=2.0)
    mirror_nats: float = setting("The cost of a reversed band, at a refit.", default=4.0)
    evidence_nats: float = setting("The most from one gesture, so that a far turn takes two.", default=8.0)
    tail_nats: float = setting("The scale of the likelihood's Student's t.", default=4.0)
    tail_weight: float = setting("Its exponent, over that scale.", default=1.6)
    forgetting: float = setting("An episode's weight in the placement after each later one.", default=0.97)
    profile_variances: Triple = setting(
        "Of a gesture's log amplitudes, as the placement sees them.", default=(0.15, 0.07, 0.03)
    )
    crosstalk_variance: float = setting("Of its mean correlation between neighbours.", default=0.04)

    window_share: float = setting("Of one window's covariance, in an episode's.", default=0.3)
    amplitude_variances: Triple = setting("Of an episode's log amplitudes.", default=(0.05, 0.025, 0.01))
    correlation_variances: Triple = setting("Of its correlations.", default=(0.15, 0.0, 0.03))
    prior_variances: Triple = setting(
        "Of drift, in episodes': of all, a gesture, and a phase.", default=(1.0, 1.4, 0.3)
    )
    rest_share: float = setting("Of the gestures' common drift, that rest takes.", default=0.3)
    usual_distance: float = setting("Past this the band has moved, and the prior weakens.", default=0.7)
    outlier_distance: float = setting("Here an episode is as likely as not to be no gesture at all.", default=2.3)
    inverse_temperature: float = setting("Of the responsibilities.", default=0.12)
    iterations: int = setting("Of expectation-maximisation, at each update.", default=2)


DEFAULTS = AdaptationSettings()
