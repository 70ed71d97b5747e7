"""Total variation on any weighted graph.

The names in `__init__.pyi` load on first use, so that reading the options does not load Numba.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
