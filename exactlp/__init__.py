"""Exact linear systems, least squares and linear programming, with a proof behind every answer.

The public names are those listed in `__init__.pyi`; each is imported when first used.
"""

import contextlib as _contextlib

import lazy_loader as _lazy_loader

from exactlp import _pickles

# SciPy, which we import late, needs this module, and it cannot load once the main script has ended.
with _contextlib.suppress(RuntimeError):
    import concurrent.futures.thread as _thread  # noqa: F401

__version__ = "0.1.0"

__getattr__, __dir__, __all__ = _lazy_loader.attach_stub(__name__, __file__)
_pickles.install()
