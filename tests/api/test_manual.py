"""Runs the examples of the two pages on results and on Python, as they stand there."""

import re
import shlex
from pathlib import Path

import pytest

from tests.ranks import fjsp
from tests.runs import command
from tests.shops import DATA

DOCS = DATA.parent / "docs"


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", (DOCS / page).read_text(), re.DOTALL | re.MULTILINE)


@pytest.fixture(autouse=True)
def clone(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("data").symlink_to(DATA)


def test_the_python_examples(capsys):
    """They follow one another. A comment that starts with `# ->` is a line that its example prints."""
    names = {}
    examples = [block for block in blocks("python.md", "python") if "mpi=True" not in block]
    assert len(examples) >= 6
    for example in examples:
        exec(example, names)
        assert set(re.findall(r"# -> (.*)", example)) <= set(capsys.readouterr().out.splitlines())
    assert {"gantt.pdf", "convergence.svg", "changes.html", "report.html"} <= {
        path.name for path in Path().iterdir()
    }


@pytest.mark.mpi
def test_the_mpi_example(tmp_path):
    (example,) = [block for block in blocks("python.md", "python") if "mpi=True" in block]
    done = fjsp(ranks=2, script=example, cwd=tmp_path)
    assert (done.returncode, done.stdout.count("on 2 islands")) == (0, 1), done.stderr


@pytest.mark.mpi
def test_the_commands(capsys, tmp_path):
    lines = "".join(blocks("results.md", "sh")).replace("\\\n", "").splitlines()
    commands = [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("fjsp-mpi ")]
    assert {"show", "export", "plot", "report"} <= {words[0] for words in commands}
    for words in commands:
        if words[0] == "solve":
            done = fjsp(*words, cwd=tmp_path)
            assert done.returncode == 0, done.stderr
        else:
            command(capsys, *words)
    assert {"gantt.png", "convergence.png"} <= {path.name for path in Path("docs/images").iterdir()}
