"""Find the communities of a family of related graphs at once: CoVNS multitasking for pymoo.

The public names are those in `__all__`. They are listed in `__init__.pyi` and imported on first use,
so that the command line starts without loading numba or pandas.
"""

import lazy_loader

__version__ = "0.1.0"

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
