"""Exact linear systems, least squares and linear programming, with a proof behind every answer.

The public names are those listed in `__init__.pyi`; each is imported when first used.
"""

import lazy_loader as _lazy_loader

from exactlp import _pickles

__version__ = "0.1.0"

__getattr__, __dir__, __all__ = _lazy_loader.attach_stub(__name__, __file__)
_pickles.install()
