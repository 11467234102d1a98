"""Tables of text as LaTeX and as Markdown. Whatever a cell holds is shown as it is, and never run."""

from __future__ import annotations

import re
from collections.abc import Sequence

Rows = Sequence[Sequence[str]]

_LATEX = str.maketrans(
    {sign: f"\\{sign}" for sign in "&%$#_{}"}
    # A row that began with [ or * would be read as an argument of the line break before it.
    | {sign: f"{{{sign}}}" for sign in "[]*"}
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        '"': r"\texttt{\char34}",
        "`": r"\textasciigrave{}",
    }
)
# pdfLaTeX stops at these, which are common in the names of algorithms.
_MATHS = (
    "αalpha βbeta γgamma δdelta εepsilon ζzeta ηeta θtheta ιiota κkappa λlambda μmu νnu ξxi πpi ρrho σsigma τtau "  # noqa: RUF001
    "υupsilon φphi χchi ψpsi ωomega ΓGamma ΔDelta ΘTheta ΛLambda ΞXi ΠPi ΣSigma ΦPhi ΨPsi ΩOmega ≤leq ≥geq ∞infty"  # noqa: RUF001
)
_LATEX |= {ord(entry[0]): f"$\\{entry[1:]}$" for entry in _MATHS.split()}


def latex_text(text: str) -> str:
    return re.sub(r"([-,'])(?=\1)", r"\1{}", text.translate(_LATEX))  # two of these would make one other sign


def markdown_text(text: str) -> str:
    escaped = re.sub(r"[\\`*_\[\]|~$]", r"\\\g<0>", text)
    return escaped.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def latex_table(header: Sequence[str], align: str, groups: Sequence[Rows], notes: Sequence[str]) -> str:
    """A bare `tabular`, for the author's own float and caption. The notes are comments."""

    def lines(rows: Rows) -> str:
        return "\n".join(" & ".join(map(latex_text, row)) + r" \\" for row in rows)

    parts = [
        *(f"% {' '.join(note.split())}" for note in (r"Needs \usepackage{booktabs}.", *notes)),
        rf"\begin{{tabular}}{{{align}}}",
        r"\toprule",
        lines([header]),
        r"\midrule",
        "\n\\addlinespace\n".join(map(lines, groups)),
        r"\bottomrule",
        r"\end{tabular}",
    ]
    return "\n".join(filter(None, parts)) + "\n"


def markdown_table(header: Sequence[str], align: str, groups: Sequence[Rows], notes: Sequence[str]) -> str:
    rows = [list(map(markdown_text, row)) for row in (header, *(row for group in groups for row in group))]
    rows.insert(1, [":--" if side == "l" else "--:" for side in align])
    table = "\n".join(f"| {' | '.join(row)} |" for row in rows)
    return "\n\n".join([table, *map(markdown_text, notes)]) + "\n"
