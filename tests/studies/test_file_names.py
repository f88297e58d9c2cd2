"""A study's files are named by digests, which settings and shop keys of later releases must leave alone."""

import json
from dataclasses import field, make_dataclass
from types import SimpleNamespace

import pytest

from fjsp_mpi.formats import keys, load_shop
from fjsp_mpi.model.setting_fields import Section, switch
from fjsp_mpi.model.settings import Hybrid, Settings
from fjsp_mpi.studies import manifest
from fjsp_mpi.studies.study_shops import fingerprint
from tests.release.frozen import recorded
from tests.shops import DATA


def with_fields(base, **defaults):
    fields = [(name, object, default) for name, default in defaults.items()]
    return make_dataclass(base.__name__, fields, bases=(base,), frozen=True)


def test_the_default_config_has_the_released_settings():
    config = json.loads(manifest._config(Settings())[1])
    names = [
        name
        for key, value in config.items()
        for name in ([f"{key}.{inner}" for inner in value] if isinstance(value, dict) else [key])
    ]
    assert names == list(recorded("release-0.1.0", "settings.json"))


def test_a_new_setting_renames_runs_only_when_it_is_changed(monkeypatch):
    before = manifest._config(Settings(population=7))
    hybrid, windows = with_fields(Hybrid, new=switch(True)), with_fields(Section, new=switch(True))
    later = with_fields(
        Settings,
        new=switch(True),
        hybrid=field(default_factory=hybrid),
        windows=field(default_factory=windows),
    )
    monkeypatch.setattr(manifest, "Settings", later)
    assert manifest._config(later(population=7)) == before
    names = {before[0]}
    for change in ({"new": False}, {"hybrid": hybrid(new=False)}, {"windows": windows(new=False)}):
        name, text = manifest._config(later(population=7, **change))
        assert '"new": false' in text and name not in names
        names.add(name)


@pytest.mark.parametrize("owner", ["SHOP", "MACHINE", "JOB", "OPERATION"])
@pytest.mark.parametrize("value", ["none", "north"])
def test_a_new_key_changes_a_fingerprint_only_when_it_is_used(owner, value, monkeypatch):
    shop = load_shop(DATA / "setups.yaml")
    before = fingerprint(shop)
    key = SimpleNamespace(name="crane", kind="name", default="none", of=lambda _: value)
    monkeypatch.setattr(keys, owner, (*getattr(keys, owner), key))
    assert (fingerprint(shop) == before) == (value == "none")
