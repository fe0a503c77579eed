"""The learned similarity of two embeddings, and the vote of the most similar references."""

from collections.abc import Callable
from typing import Any

import numpy as np
import torch
from sklearn.svm import SVC, SVR
from torch import Tensor, nn

VOTE_PRIOR = 0.01  # votes that every class starts with, so that no probability is zero


def learn_similarity(embeddings: np.ndarray, targets: np.ndarray, pairs: int) -> Any:
    """An SVR from two concatenated embeddings to 1 for one class, or 0 for two. Half the pairs are of each kind."""
    rng = np.random.default_rng(0)
    first = rng.integers(len(targets), size=pairs)
    alike = np.arange(pairs) % 2 == 0
    second = np.empty_like(first)
    for target in np.unique(targets):
        for same in (True, False):
            wanted = (targets[first] == target) & (alike == same)
            second[wanted] = rng.choice(np.flatnonzero((targets == target) == same), wanted.sum())
    joined = np.hstack([embeddings[first], embeddings[second]]).astype(np.float64)
    gamma = 1 / (joined.shape[1] * max(joined.var(), 1e-12))
    return SVR(kernel="rbf", C=1.0, epsilon=0.1, gamma=gamma).fit(joined, alike)


def svm_scores(embeddings: np.ndarray, targets: np.ndarray, classes: int) -> Callable[[np.ndarray], np.ndarray]:
    """A plain SVM on the embeddings, which the paper compares its learned similarity with."""
    svm = SVC().fit(embeddings, targets)
    return lambda asked: np.eye(classes)[svm.predict(asked)]


class Vote(nn.Module):
    """From an embedding to the logarithm of each class's votes.

    The RBF kernel of a concatenated pair is the product of its halves' kernels. The references' halves never
    change, so they are folded into one matrix: a decision is one row of kernels and one product.
    """

    centres: Tensor
    table: Tensor
    ballots: Tensor

    def __init__(self, svr: Any, references: np.ndarray, targets: np.ndarray, classes: int, neighbours: int) -> None:
        super().__init__()
        self.scale, self.intercept = float(np.sqrt(svr.gamma)), float(svr.intercept_[0])
        self.neighbours = min(neighbours, len(references))
        ours, theirs = torch.tensor(svr.support_vectors_ * self.scale).chunk(2, dim=1)
        kernels = torch.exp(-torch.cdist(theirs, torch.tensor(references).double() * self.scale).square())
        self.register_buffer("centres", ours.float())
        self.register_buffer("table", (torch.tensor(svr.dual_coef_).T * kernels).float())
        self.register_buffer("ballots", torch.eye(classes)[torch.tensor(targets).long()])

    def similarities(self, embeddings: Tensor) -> Tensor:
        """The SVR's answer for each embedding paired with each reference."""
        apart = (embeddings * self.scale).unsqueeze(1) - self.centres
        return torch.exp(-(apart * apart).sum(2)) @ self.table + self.intercept

    def forward(self, embeddings: Tensor) -> Tensor:
        """Scores whose softmax is each class's share of the votes."""
        with torch.autocast("cpu", enabled=False):  # neighbours differ by less than bfloat16 can hold
            nearest = self.similarities(embeddings.float()).topk(self.neighbours, dim=1).indices
        return torch.log(self.ballots[nearest].sum(1) + VOTE_PRIOR)
