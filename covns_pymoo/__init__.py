"""Find the communities of a family of related graphs at once: CoVNS multitasking for pymoo.

The public names are those in `__all__`. They are listed in `__init__.pyi` and imported on first use,
so that the command line starts without loading numba or pandas.
"""

import time as _time

import lazy_loader

__version__ = "0.1.0"
_imported = _time.time()  # by which a Dask worker tells that it runs code which has been replaced

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
