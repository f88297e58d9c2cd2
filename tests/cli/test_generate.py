import pytest

from fjsp_mpi.cli import main
from fjsp_mpi.formats import load_shop
from fjsp_mpi.generator.random_shop import PRESETS, generate


@pytest.mark.parametrize("ending", ["yaml", "json", "h5"])
def test_flags_change_a_preset(tmp_path, ending):
    path = tmp_path / f"shop.{ending}"
    flags = [
        "--preset",
        "delays-1",
        "--seed",
        "5",
        "--quantity",
        "2..9",
        "--time-step",
        "0.5",
        "--setups",
        "families",
    ]
    assert main(["generate", *flags, "-o", str(path)]) == 0
    options = PRESETS["delays-1"].updated({"quantity": [2, 9], "time_step": 0.5, "setups": "families"})
    assert load_shop(path) == generate(options, 5, "delays-1")


def test_the_list_names_every_preset_and_says_how_far_they_match(capsys):
    assert main(["generate", "--list"]) == 0
    out = capsys.readouterr().out
    assert all(name in out for name in PRESETS) and "in size only" in out


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--operations", "3-6"], "--operations: must be a whole number or a range"),
        (["--due-share", "50"], "--due-share: must be a number from 0 to 1"),
        (["--time", "nan"], "--time: must be a number"),
        (["--seed", "-1"], "seed: must be"),
        (["--name", "two\nlines"], "--name: must be one line"),
        (["--preset", "delay-1"], 'Did you mean "delays-1"'),
    ],
)
def test_bad_options_write_nothing(tmp_path, capsys, flags, message):
    assert main(["generate", *flags, "-o", str(tmp_path / "shop.yaml")]) == 2
    assert message in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_an_existing_file_is_replaced_only_when_asked(tmp_path):
    path = tmp_path / "shop.yaml"
    path.write_text("mine")
    assert (main(["generate", "-o", str(path)]), path.read_text()) == (2, "mine")
    assert main(["generate", "-o", str(path), "--overwrite"]) == 0
    assert len(load_shop(path).jobs) == 10


@pytest.mark.parametrize("ending", ["yaml", "h5"])
def test_a_planners_shop_is_written_whole(tmp_path, capsys, ending):
    path = tmp_path / f"orders.{ending}"
    assert main(["generate", "--preset", "orders-20x8", "--shifts", "2", "-o", str(path)]) == 0
    assert "thesis" not in capsys.readouterr().out
    assert load_shop(path) == generate(PRESETS["orders-20x8"].updated({"shifts": 2}), 0, "orders-20x8")
