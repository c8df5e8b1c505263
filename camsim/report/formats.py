"""Tables as CSV, Markdown and LaTeX. In each, a name stays plain text whatever it holds."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path

from camsim.io.results.table import Table, to_csv

_LATEX = {
    **{character: "\\" + character for character in "&%$#_{}"},
    **{character: "{" + character + "}" for character in "[]*"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "\n": " ",
}


def _markdown(text: str) -> str:
    return re.sub(r"[\\`*_\[\]<>|$&~]", r"\\\g<0>", text).replace("\n", " ")


def to_markdown(table: Table) -> str:
    def line(cells: Iterable[str]) -> str:
        return f"| {' | '.join(cells)} |"

    rule = [":--" if column < table.keys else "--:" for column in range(len(table.header))]
    lines = [f"**{_markdown(table.title)}**", "", line(map(_markdown, table.header)), line(rule)]
    lines += [line(map(_markdown, row)) for row in table.for_reading()]
    return "\n".join([*lines, "", _markdown(table.note)]).rstrip() + "\n"


def _latex(text: str) -> str:
    if re.fullmatch(r"-[\d.]+", text):
        return f"$-${text[1:]}"
    return text.translate(str.maketrans(_LATEX))


def to_latex(table: Table) -> str:
    """A table environment that needs no package."""

    def line(cells: Iterable[str]) -> str:
        return " & ".join(cells) + r" \\"

    header = [_latex(name) for name in table.header]
    header[table.keys :] = [
        r"\begin{tabular}[b]{@{}r@{}}" + r"\\".join(name.split()) + r"\end{tabular}"
        for name in header[table.keys :]
    ]
    # LaTeX numbers its tables itself.
    title = re.sub(r"^Table \d+\. ", "", table.title)
    lines = [
        r"\begin{table}[htp]",
        r"\centering\footnotesize\setlength{\tabcolsep}{3pt}",
        rf"\caption{{{_latex(f'{title}. {table.note}'.strip())}}}\smallskip",
        rf"\begin{{tabular}}{{{'l' * table.keys}{'r' * (len(header) - table.keys)}}}",
        r"\hline",
        line(header),
        r"\hline",
        *(line(map(_latex, row)) for row in table.for_reading()),
        r"\hline",
        r"\end{tabular}",
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"


def write_tables(tables: Mapping[str, Table], folder: Path, stem: str) -> None:
    """Write all `tables` to STEM.md and STEM.tex, and each to STEM_KEY.csv."""
    texts = {
        f"{stem}.md": "\n".join(map(to_markdown, tables.values())),
        f"{stem}.tex": "\n".join(map(to_latex, tables.values())),
        **{f"{stem}_{key}.csv": to_csv(table) for key, table in tables.items()},
    }
    for name, text in texts.items():
        (folder / name).write_text(text, encoding="utf-8")
