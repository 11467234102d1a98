"""The exact methods. `mtz`, `mtz_paper` and `slots` each have a `build` that returns a Pyomo model.

The public names are in `__init__.pyi`. Each is imported on first use, so `dp` does not wait for Pyomo.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
