"""The tutorial's commands print the lines that it quotes."""

import re
import shlex
import shutil

from fjsp_mpi.cli import main
from tests.shops import DATA

TUTORIAL = (DATA.parent / "docs" / "tutorial.md").read_text("utf-8")


def test_the_tutorial_from_start_to_end(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    quoted = 0
    for kind, block in re.findall(r"^```(\w+)\n(.*?)^```", TUTORIAL, re.M | re.S):
        if kind == "text":
            assert set(block.splitlines()) <= set(capsys.readouterr().out.splitlines())
            quoted += 1
            continue
        capsys.readouterr()
        for line in block.replace("-n auto --time-limit 5", "--generations 250").splitlines():
            match shlex.split(line):
                case ["cp", "-r", source, target]:
                    shutil.copytree(DATA.parent / source, target)
                case ["echo", text, ">>", target]:
                    with (tmp_path / target).open("a") as file:
                        print(text, file=file)
                case [command, *words]:
                    assert (command, main(words)) == ("fjsp-mpi", 0)
    assert quoted == 3
    assert "WO-108" in (tmp_path / "plan.html").read_text("utf-8")
