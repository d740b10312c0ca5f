"""Derive and check the mathematics of population models.

The names below are the whole public API. Each loads on first use, so that the command line
and the pytest plugin start without SymPy.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
