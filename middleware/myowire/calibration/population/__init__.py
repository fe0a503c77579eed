"""The weights that are learnt from many people, and their training."""
