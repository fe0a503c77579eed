"""From labelled recordings to a personal model. Its names load on first use, since play needs none of them."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
