from myowire import EstimatorClassifier
from myowire.training import TorchClassifier


class Forest(EstimatorClassifier):
    """A random forest on each channel's amplitudes."""

    def estimator(self):
        from sklearn.ensemble import RandomForestClassifier

        return RandomForestClassifier(30, max_depth=10, random_state=0)


class TinyCnn(TorchClassifier):
    """One convolution, averaged over the window."""

    def network(self, shape, classes):
        from torch import nn

        channels, samples = shape
        return nn.Sequential(
            nn.Conv1d(channels, 32, 3, padding=1),
            nn.ReLU(),
            nn.AvgPool1d(samples),
            nn.Flatten(),
            nn.Linear(32, classes),
        )
