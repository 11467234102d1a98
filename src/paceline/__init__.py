"""Order the cars on a paced assembly line so that paint setups plus utility work cost least.

The public names are in `__init__.pyi`. Each is imported on first use, so `paceline --help` waits for none of them.
"""

import lazy_loader

from .problem.display import Displayed as _Displayed


def _notebook_html(thing: object) -> str:
    from .reports.pages import notebook_fragment

    return notebook_fragment(thing)


def _plain_text(thing: object) -> str:
    from .reports.terminal import text_of
    from .reports.views.dispatch import view_of

    return text_of(view_of(thing))


_Displayed._to_html, _Displayed._to_text = _notebook_html, _plain_text

__getattr__, __dir__, _names = lazy_loader.attach_stub(__name__, __file__)
__all__ = [name for name in _names if name not in ("__version__", "checker", "heuristics", "models")]
