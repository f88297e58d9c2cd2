"""Run by test_keys.py, in a folder with a copy of the package that has the keys of new_keys.py."""

import copy
from pathlib import Path

import jsonschema
import key_tables
import pytest
from new_keys import NEW_KEYS, OWNERS, PLAIN_SHOP

from fjsp_mpi import InputError, ShopBuilder
from fjsp_mpi.formats import open_shop, save_shop, shop_from_mapping, shop_to_mapping, validated
from fjsp_mpi.formats.json_text import json_lines
from fjsp_mpi.formats.schema import shop_schema
from fjsp_mpi.formats.sheets.template import example_shop, guide_rows
from fjsp_mpi.formats.sheets.writer import save_sheets

each_key = pytest.mark.parametrize("new", NEW_KEYS, ids=lambda new: f"{new.owner}-{new.name}")
each_owner = pytest.mark.parametrize("owner", OWNERS)


def given(owner):
    return {new.name: new.given for new in NEW_KEYS if new.owner == owner}


def data_with(owner, values):
    """Only the first machine, job or operation gets them."""
    data = copy.deepcopy(PLAIN_SHOP)
    job = data["jobs"][0]
    entries = {"shop": data, "machine": data["machines"][0], "job": job, "operation": job["operations"][0]}
    entries[owner].update(values)
    return data


def first(owner, shop):
    job = shop.jobs[0]
    return {"shop": shop, "machine": shop.machines[0], "job": job, "operation": job.operations[0]}[owner]


def column(new):
    """Here every key of an operation shares its name with one of a job."""
    return f"operation_{new.name}" if new.owner == "operation" else new.name


def tables(folder, owner, heading, cell):
    """CSV files in which the first machine, job or operation has one more cell."""
    texts = {
        "shop": "start;2027-03-15 06:00\ntime_unit;minutes" + f"\n{heading};{cell}" * (owner == "shop"),
        "machines": "machine;{}\nSaw;{}",
        "jobs": "job;{}\nPlate;{}",
        "routings": "job;operation;machine;time;{}\nPlate;1;Saw;2,5;{}",
    }
    own = {"machine": "machines", "job": "jobs", "operation": "routings"}.get(owner)
    for name, text in texts.items():
        (folder / f"{name}.csv").write_text(text.format(*((heading, cell) if name == own else ("", ""))))
    return folder


@each_key
def test_it_is_read_and_has_its_default(new):
    shop = shop_from_mapping(data_with(new.owner, {new.name: new.given}))
    assert getattr(first(new.owner, shop), new.name) == new.value
    assert getattr(first(new.owner, shop_from_mapping(PLAIN_SHOP)), new.name) == new.default
    assert validated(shop) == shop


@each_owner
@pytest.mark.parametrize("target", ["a.yaml", "a.json", "a.h5", "a.xlsx", "folder"])
def test_round_trips(tmp_path, owner, target):
    shop = shop_from_mapping(data_with(owner, given(owner)))
    save_shop(shop, tmp_path / target)
    opened = open_shop(tmp_path / target)
    assert (opened.shop, opened.notes) == (shop, ())


def test_a_single_table_keeps_a_job_and_its_operation_apart(tmp_path):
    job = {"trial_count": 2, "operations": [{"machines": {"M1": 1}, "trial_count": 3}, {"outsourced": 1}]}
    shop = shop_from_mapping({"name": "a", "machines": ["M1"], "jobs": [job]})
    save_shop(shop, tmp_path / "a.csv")
    assert open_shop(tmp_path / "a.csv").shop == shop


@each_key
def test_a_bad_value_is_refused_with_its_line(tmp_path, new):
    lines = list(json_lines(data_with(new.owner, {new.name: new.bad})))
    (tmp_path / "a.json").write_text("\n".join(lines))
    (line,) = (number for number, text in enumerate(lines, start=1) if new.name in text)
    with pytest.raises(InputError, match=rf"a\.json:{line}: .*{new.name} (must|is)"):
        open_shop(tmp_path / "a.json")
    line = 3 if new.owner == "shop" else 2
    with pytest.raises(InputError, match=rf"\.csv:{line}: .*{new.name} (must|is)"):
        open_shop(tables(tmp_path, new.owner, column(new), new.bad))


@each_owner
def test_another_heading_and_the_decimal_mark_of_the_other_numbers(tmp_path, owner):
    opened = open_shop(tables(tmp_path, owner, f"{owner.upper()} Tally", "1.250"))
    assert first(owner, opened.shop).trial_count == 1250


@each_owner
def test_a_date_that_lost_its_format_is_noted(tmp_path, owner):
    heading = "operation trial moment" if owner == "operation" else "trial moment"
    (note,) = open_shop(tables(tmp_path, owner, heading, 46461)).notes
    assert "trial_moment 46461 is read as a time" in note


@each_key
def test_narrow_formats_refuse_it_by_name(tmp_path, new):
    shop = shop_from_mapping(data_with(new.owner, {new.name: new.given}))
    named = new.name if new.owner == "shop" else f"{new.owner} {new.name}"
    single_table = ["csv"] if new.owner in ("shop", "machine") else []
    for format in ("fjs", "fattahi", "jobshop", "graph", *single_table):
        with pytest.raises(InputError, match=f"cannot hold: .*{named}"):
            save_shop(shop, tmp_path / "a.csv", format, drop_names=True)


@each_owner
def test_the_schema(owner):
    validator = jsonschema.Draft202012Validator(shop_schema())
    validator.validate(shop_to_mapping(shop_from_mapping(data_with(owner, given(owner)))))
    for bad in ({"trial_count": 2.5}, {"trial_number": -1}, {"trial_on": 2}, {"trial_choice": "x"}):
        assert not validator.is_valid(data_with(owner, bad))


@each_owner
def test_the_builder(owner):
    keys = {each: given(each) if each == owner else {} for each in OWNERS}
    builder = ShopBuilder("trial", start="2027-03-15 06:00", time_unit="minutes", **keys["shop"])
    builder.add_machine("Saw", **keys["machine"])
    builder.add_machine("Mill")
    builder.add_job("Plate", **keys["job"])
    builder.add_operation("Plate", {"Saw": 2, "Mill": 3}, **keys["operation"])
    builder.add_outsourced("Plate", 5)
    builder.add_job("Frame")
    builder.add_operation("Frame", {"Mill": 1})
    assert builder.build() == shop_from_mapping(data_with(owner, given(owner)))
    builder.add_outsourced("Frame", 1, trial_count=7)
    assert builder.build().jobs[1].operations[1].trial_count == 7


def test_the_template_and_the_manual_list_it(tmp_path):
    save_sheets(example_shop(), tmp_path, "csv", guide_rows())
    assert open_shop(tmp_path).shop == example_shop()
    files = dict(zip(OWNERS, ("shop", "machines", "jobs", "routings"), strict=True))
    for new in NEW_KEYS:
        assert column(new) in (tmp_path / f"{files[new.owner]}.csv").read_text()
        assert f"`{column(new)}`" in list(key_tables.column_rows())[1 + OWNERS.index(new.owner)][1]
    explained = [row[0] for row in guide_rows() if row and row[1].startswith("On trial.")]
    assert explained == list(map(column, NEW_KEYS))
    assert ("trial_off", "On trial. Yes or no.", "yes") in guide_rows()
    listed = [row[1] for row in key_tables.reference_rows() if row[-1] == "On trial."]
    assert listed == [f"`{new.name}`" for new in NEW_KEYS]


def test_files_for_the_older_version():
    for suffix in (".yaml", ".json", ".h5", ".xlsx", ""):
        shops = {owner: data_with(owner, {"trial_count": 3}) for owner in OWNERS} | {"plain": PLAIN_SHOP}
        for stem, data in shops.items():
            save_shop(shop_from_mapping(data), path := Path(stem + suffix))
            assert open_shop(path).shop == shop_from_mapping(data)
