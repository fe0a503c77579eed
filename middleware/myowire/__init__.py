"""myowire turns forearm EMG into control.

The names in `__init__.pyi` are the public interface, for plugins and for programs that embed myowire. Each loads on
first use, so that importing the package costs almost nothing.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
