"""Public data sets, read in their publishers' own layouts."""

from myowire.recordings.datasets.dataset import Dataset, Take, load_dataset

__all__ = ["Dataset", "Take", "load_dataset"]
