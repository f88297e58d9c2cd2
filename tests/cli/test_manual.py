"""The command lines that the README and the manual show."""

import re
import shlex

import pytest

from fjsp_mpi.cli import _arguments
from tests.shops import DATA

ROOT = DATA.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def command_lines(page):
    blocks = re.findall(r"^```(?:sh)?\n(.*?)^```|^```\w+\n.*?^```", page.read_text("utf-8"), re.M | re.S)
    lines = "".join(blocks).replace("\\\n", "").splitlines()
    found = (re.match(r"(?:(?:mpiexec|srun) .*? )?fjsp-mpi (.*)", line) for line in lines)
    return [shlex.split(match[1], comments=True) for match in found if match]


@pytest.mark.parametrize("page", [page for page in PAGES if command_lines(page)], ids=lambda page: page.name)
def test_each_parses_and_names_files_that_exist(page):
    for words in command_lines(page):
        _arguments(words[:1], words)
        shipped = [word for word in words if word.startswith(("data/", "configs/", "docs/"))]
        assert [word for word in shipped if not (ROOT / word).exists()] == []


def test_the_readme_has_some():
    assert {"solve", "verify", "report"} <= {words[0] for words in command_lines(PAGES[0])}
