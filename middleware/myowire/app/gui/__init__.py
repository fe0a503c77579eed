"""myowire's window. It is drawn by a process of its own, so nothing here imports pygame."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
