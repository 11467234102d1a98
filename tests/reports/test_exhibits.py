"""Repeats, labels, the table, the figures and the results file, through `validate`."""

import csv
import json
import pickle
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import matplotlib
import pytest
from matplotlib.figure import Figure
from support import run, run_json

import paceline
from paceline import InputError, validate
from paceline.formats.markup import latex_table, latex_text
from paceline.reports.exhibits import exhibits
from paceline.studies.validation.journal import Journal
from paceline.studies.validation.labels import labels_for

pytestmark = pytest.mark.usefixtures("here")

FEW = {"family": "tight", "jobs": 5, "count": 2, "workers": 1, "exact": "enumerate"}
LABELS = [r"[a]_&%#${}~^\input|<b>", "=*μ--x"]


@pytest.fixture(scope="module")
def validation():
    return validate(["random", "greedy"], **FEW, repeats=2, labels=LABELS)


def written(validation, table=None, figures=None):
    files = exhibits(table, figures)
    for path, write in files.items():
        write(validation, path)
    return list(files)


def test_more_repeats_reuse_the_earlier_ones():
    one, three = (validate("random", **FEW, seed=7, repeats=repeats, results="r.csv") for repeats in (1, 3))
    assert (three.reused, three.methods[0].runs, len({run.seed for run in three.runs})) == (2, 6, 3)
    assert [run for run in three.runs if run.repeat == 0] == list(one.runs)
    assert [(run.instance[-1], run.seed) for run in one.runs] == [("7", 7), ("8", 7)]


@pytest.mark.long
def test_the_command():
    flags = "--family tight --jobs 5 --count 2 --seed 3 --instance-seed 8 --repeats 2 --exact enumerate --workers 1"
    more = "--method random --method greedy --label R --label G --table t.md --figures f.svg --results r.jsonl"
    printed = run_json("validate", *flags.split(), *more.split())
    assert [(each["method"], each["jobs"], each["runs"]) for each in printed["by_size"]] == [
        ("random", 5, 4),
        ("greedy", 5, 4),
    ]
    runs = Journal("r.jsonl").recover()
    assert {run.instance[-1] for run in runs} == {"8", "9"} and min(run.seed for run in runs) == 3
    assert "| G | 2 |" in Path("t.md").read_text() and len(list(Path().glob("f-*.svg"))) == 3


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ({"repeats": 0}, "repeats: must be a whole number"),
        ({"instance_seed": 1}, "instances of a family"),
        ({"table": "t.xlsx"}, "end the name in .tex"),
        ({"table": "missing/t.tex"}, "no folder"),
        ({"table": "r.csv"}, "would replace"),
        ({"figures": "f.gif"}, "end the name in .pdf"),
        ({"labels": ["one"]}, "one for each method"),
        ({"labels": ["x", "x"]}, "give each its own"),
        ({"labels": ["x", "a\nb"]}, "control character"),
    ],
)
def test_bad_flags_are_refused_before_any_work(flags, cause):
    with pytest.raises(InputError, match=cause):
        validate(["greedy", "random"], "toy", results="r.csv", **flags)
    assert not list(Path().iterdir())


def test_default_labels_are_short_and_distinct():
    folder = "experiments/spring/second"
    names = [f"{folder}/ga.py:run", f"cmd:/usr/bin/python3 {folder}/tabu.py {{instance}}", "ebyalg,batch=4"]
    assert list(labels_for(names).values()) == ["ga.py:run", "python3 tabu.py", "ebyalg,batch=4"]
    assert len(set(labels_for([f"{folder}/{each}/ga.py:run" for each in "ab"]).values())) == 2


def test_text_stays_text_in_markdown_and_csv(validation):
    markdown = written(validation, "t.md")[0].read_text("utf-8")
    assert r"| \[a\]\_&amp;%#\${}\~^\\input\|&lt;b&gt; |" in markdown
    rows = list(csv.DictReader(written(validation, "t.csv")[0].read_text("utf-8-sig").splitlines()))
    assert [row["label"] for row in rows] == [LABELS[0], f"'{LABELS[1]}"]
    assert float(rows[0]["mean_gap"]) == pytest.approx(sum(run.gap for run in validation.runs_of("random")) / 4)


@pytest.mark.skipif(not (shutil.which("pdflatex") and shutil.which("pdftotext")), reason="it needs LaTeX")
def test_the_latex_compiles(validation):
    written(validation, "t.tex")
    Path("p.tex").write_text(
        r"\documentclass{article}\usepackage{booktabs}\begin{document}\tiny\input{t}\end{document}"
    )
    subprocess.run(["pdflatex", "-halt-on-error", "p.tex"], check=True, capture_output=True, timeout=60)
    text = subprocess.run(["pdftotext", "p.pdf", "-"], check=True, capture_output=True).stdout.decode()
    assert "&%#$" in text and r"\input|<b>" in text and "--x" in text


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="it needs LaTeX")
@pytest.mark.filterwarnings("ignore:pdfLaTeX")
@pytest.mark.long
def test_any_character_compiles():
    signs = "".join(map(chr, [*range(0x20, 0x7F), *range(0xA0, 0x3100), *range(0x3100, 0x1FB00, 97)]))
    signs = signs.encode(errors="ignore").decode()
    rows = [[signs[start : start + 40]] for start in range(0, len(signs), 40)]
    Path("t.tex").write_text(latex_table(["x"], "l", [rows], ["50% of it"]), "utf-8")
    Path("p.tex").write_text(r"\documentclass{article}\usepackage{booktabs}\begin{document}\input{t}\end{document}")
    subprocess.run(["pdflatex", "-halt-on-error", "-draftmode", "p.tex"], check=True, capture_output=True, timeout=200)
    assert b"Missing character" not in Path("p.log").read_bytes()


def test_signs_are_kept_where_latex_has_them_and_else_spelled():
    assert latex_text("a\N{MINUS SIGN}b≈c₂ e\u0301") == r"a$-$b$\approx$c\textsubscript{2} é"
    with pytest.warns(UserWarning, match="Latin letters"):
        assert latex_text("北京🚀") == "BeiJing:rocket:"


@pytest.mark.parametrize("name", ["t.tex", "t.md", "t.csv"])
def test_a_reader_of_the_table_sees_the_caveats(validation, name):
    first, unproved = validation.runs[0].instance_key, {"optimum": None, "bound": 1.0, "proof_status": "feasible"}
    runs = tuple(replace(run, **unproved) if run.instance_key == first else run for run in validation.runs)
    text = written(replace(validation, runs=runs, interrupted=True, note="left out"), name)[0].read_text("utf-8-sig")
    seen = "\n".join(line for line in text.splitlines() if not line.startswith("%"))
    assert all(words in seen for words in ("optimal share is of the proved", "Interrupted", "left out"))
    assert next(csv.DictReader(seen.splitlines()))["proved"] == "1" if "csv" in name else "(1 of 2 proved)" in seen


@pytest.mark.long
def test_the_worst_instances_name_their_files():
    Path("days").mkdir()
    for seed in (1, 2):
        paceline.write(replace(paceline.generate("tight", jobs=6, seed=seed), name="day"), f"days/{seed}.json")
    flags = "--method random --exact enumerate --workers 1 --report p.html"
    shown = run("validate", "days", *flags.split()).stdout
    for text in (shown, Path("p.html").read_text("utf-8")):
        assert all(str(Path("days", f"{seed}.json")) in text.partition("Worst instances")[2] for seed in (1, 2))


def test_pdfs_embed_truetype(validation):
    figure = paceline.plot_gap_by_size(validation, ax=Figure().subplots()).figure
    figure.savefig("own.pdf")
    for path in [Path("own.pdf"), *written(validation, figures="f.pdf")]:
        assert b"/FontFile2" in path.read_bytes() and b"/Type3" not in path.read_bytes()
    assert matplotlib.rcParams["pdf.fonttype"] == 3 and pickle.loads(pickle.dumps(figure)).axes


@pytest.mark.parametrize("name", ["r.csv", "r.jsonl"])
def test_any_sequence_comes_back_from_the_results_file(validation, name):
    ids = ("=1+1", "a,b", ' c "d" ', "e\nf", "é;", *map(str, range(100_000)))
    run = replace(validation.runs[0], sequence=ids, setups=3, utility_seconds=1.5, improvements=((0.1, 9.0),))
    journal = Journal(name)
    journal.recover()
    journal.append(run)
    assert Journal(name).recover() == [run]


def test_a_damaged_sequence_is_refused(validation):
    Path("r.jsonl").write_text(json.dumps({"format": 3, **validation.runs[0].to_row(), "sequence": [1]}) + "\n")
    with pytest.raises(InputError, match="line 1"):
        Journal("r.jsonl").recover()


def test_to_frame(validation, monkeypatch):
    frame = validation.to_frame()
    assert frame["repeat"].tolist() == [0, 1] * 4 and set(frame["label"]) == set(LABELS)
    assert frame["cost"].tolist() == [run.cost for run in validation.runs]
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(paceline.PacelineError, match="pip install pandas"):
        validation.to_frame()
