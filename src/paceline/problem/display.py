"""The hook by which objects show themselves in a notebook: the one import that points up the layers."""


def notebook_html(thing: object) -> str:
    from paceline.reports.pages import notebook_fragment

    return notebook_fragment(thing)
