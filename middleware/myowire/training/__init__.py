"""Training with PyTorch, for classifier plugins: one loop, one export path and one set of features.

The names in `__init__.pyi` are public. Each loads on first use, and only `fit`, `evaluate`, `Dropout` and `Flatten`
import torch, so a classifier built on `TorchClassifier` runs without it.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
