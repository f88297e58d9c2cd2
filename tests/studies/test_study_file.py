import os
from pathlib import Path

import pytest

from fjsp_mpi.errors import InputError
from fjsp_mpi.formats import load_config, load_shop
from fjsp_mpi.model.ranks import ranks_text
from fjsp_mpi.studies.manifest import make_manifest, read_manifest
from fjsp_mpi.studies.study_file import StudyFile
from tests.shops import DATA

STUDIES = sorted((DATA.parent / "configs" / "studies").glob("*.yaml"))
SHOPS = "shops: [{preset: setups-5x4}]\n"


def plan_of(folder, text, budget=None, benchmarks=None):
    (folder / "study.yaml").write_text(text)
    return make_manifest(StudyFile(folder / "study.yaml", budget), folder / "out", benchmarks)


def test_cells_are_the_product_of_all_lists(tmp_path):
    plan = plan_of(
        tmp_path,
        f"""
        shops: ["{DATA}/assembly.yaml", {{preset: delays-1, seed: 2, options: {{machines: 4}}}}]
        scenarios: {{rush: {{scale_lead_times: 0.5}}}}
        algorithms: [rga, 2sga]
        ranks: [1, 3]
        seeds: [4, 9]
        factors:
          mutation.swap: [0.10, 0.2]
          size: {{small: {{population: 10}}, large: {{population: 99}}}}
        """,
    )
    assert len(plan.runs()) == 2**7
    cell = plan.cells[-1]
    levels = "scenario=rush, algorithm=2sga, mutation.swap=0.2, size=large, ranks=3"
    assert cell.label == f"delays-1-seed2, {levels}, seed 9"
    settings = load_config(plan.folder / cell.config_file)
    assert (settings.algorithm, settings.mutation.swap, settings.population, cell.ranks) == (
        "2sga",
        0.2,
        99,
        3,
    )
    assert len(load_shop(plan.folder / cell.shop_file).machines) == 4
    assert read_manifest(plan.folder) == plan


def test_a_budget_adds_to_the_settings_and_replaces_the_rest(tmp_path):
    (tmp_path / "base.yaml").write_text("population: 5\narchive_size: 7\nseed: 3\n")
    text = SHOPS + "config: base.yaml\nsettings: {population: 20, generations: 1}\nseeds: 2\n"
    text += "budgets: {short: {}, full: {seeds: 3, settings: {generations: 50}}}"
    for budget, expected in ((None, (2, 1)), ("full", (3, 50))):
        plan = plan_of(tmp_path, text, budget)
        settings = load_config(plan.folder / plan.cells[0].config_file)
        assert (len(plan.cells), settings.generations, settings.population, settings.archive_size) == (
            *expected,
            20,
            7,
        )
    with pytest.raises(InputError, match=r'unknown budget "ful"\. Did you mean "full"'):
        plan_of(tmp_path, text, "ful")


def test_a_run_is_reused_only_while_its_shop_settings_and_ranks_stand(tmp_path):
    def files(text):
        return {cell.run_file for cell in plan_of(tmp_path, text).cells}

    (tmp_path / "shop.yaml").write_text((DATA / "setups.yaml").read_text())
    text = "shops: [shop.yaml]\nsettings: {population: 20}\n"
    first = files(text)
    assert first < files(text + "seeds: 2\nfactors: {population: [20, 30]}")
    assert first.isdisjoint(files(text.replace("20", "21")) | files(text + "ranks: 2"))
    (tmp_path / "shop.yaml").write_text(
        (DATA / "setups.yaml").read_text().replace("[ 10,  60,", "[ 11,  60,")
    )
    assert first.isdisjoint(files(text))


def test_benchmarks_come_from_the_users_folder_with_their_bounds(tmp_path):
    (tmp_path / "fjsp").mkdir()
    for name in ("a1", "a2", "b1"):
        (tmp_path / "fjsp" / f"{name}.fjs").write_text("1 2\n1 2 1 5 2 6\n")
    (tmp_path / "bounds.csv").write_text("instance,best_known\na1,5\nb1,5\n")
    plan = plan_of(tmp_path, "shops: [{benchmark: 'a*'}]", benchmarks=tmp_path)
    assert ([cell.shop for cell in plan.cells], plan.best_known) == (["a1", "a2"], {"a1": 5})


@pytest.mark.parametrize(
    ("text", "ranks"),
    [
        ("goal: on-time", ["total_tardiness, then weighted_completion + total_setup"]),
        ("then: makespan\nobjectives: late_jobs", ["late_jobs, then makespan"]),
        ("settings: {then: total_setup}", [", then total_setup"]),
        ("goal: on-time\nbudgets: {short: {objectives: makespan}}", ["makespan"]),
        (
            "goal: on-time\nfactors: {then: [makespan, late_jobs]}",
            ["total_tardiness, then makespan", "total_tardiness, then late_jobs"],
        ),
    ],
)
def test_goals_and_ranks_reach_the_runs(tmp_path, text, ranks):
    plan = plan_of(tmp_path, SHOPS + text)
    assert [ranks_text(load_config(plan.folder / cell.config_file).ranks) for cell in plan.cells] == ranks


@pytest.mark.parametrize("columns", ["{Zlecenie: job}", "columns.txt"])
def test_a_file_is_read_with_its_columns_and_encoding(tmp_path, columns):
    (tmp_path / "erp.csv").write_text("Zlecenie,operation,machine,time\nWa\u0142,1,M,5\n", "cp1250")
    (tmp_path / "columns.txt").write_text("Zlecenie=job")
    plan = plan_of(tmp_path, f"shops: [{{file: erp.csv, encoding: cp1250, columns: {columns}}}]")
    assert load_shop(plan.folder / plan.cells[0].shop_file).jobs[0].name == "Wa\u0142"


def test_two_instances_of_one_file_are_two_shops(tmp_path):
    (tmp_path / "both.txt").write_text("instance a\n1 1\n0 5\ninstance b\n1 1\n0 7\n")
    plan = plan_of(tmp_path, "shops: [{file: both.txt, instance: a}, {file: both.txt, instance: 2}]")
    assert [cell.shop for cell in plan.cells] == ["a", "b"]


def test_a_scenario_keeps_names_that_look_like_numbers(tmp_path):
    (tmp_path / "shop.yaml").write_text(
        "machines: [010, B]\njobs: [{name: J, operations: [{machines: {010: 1, B: 2}}]}]"
    )
    plan = plan_of(tmp_path, "shops: [shop.yaml]\nscenarios: {down: {remove_machine: 010}}")
    assert [machine.name for machine in load_shop(plan.folder / plan.cells[1].shop_file).machines] == ["B"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("- a", "1: the study: must be a mapping"),
        ("seeds: 2", "1: the study has no `shops`"),
        ("shops: []", "1: shops: the list is empty"),
        ("shops:\n- nowhere.yaml", "2: there is no file .*nowhere.yaml"),
        ("shops:\n- {benchmark: mk01}", "2: .*--benchmarks"),
        ("shops:\n- {preset: setup-5x4}", '2: unknown preset .* Did you mean "setups-5x4"'),
        ("shops:\n- options:\n    jobs: 0", "3: jobs: must be a whole number"),
        ("shops:\n- {options: {}}\n- {options: {jobs: 3}}", '3: two shops are called "generated"'),
        (SHOPS + "algoritms: [rga]", '2: unknown key "algoritms". Did you mean "algorithms"'),
        (SHOPS + "algorithms:\n- rga\n- sga", '4: algorithm: unknown value "sga"'),
        (SHOPS + "seeds: [1, 1]", "2: seeds: entry 2 repeats"),
        (SHOPS + "seeds: 0", "2: seeds: must be a whole number"),
        (SHOPS + "settings: {seed: 4}", "2: a study sets `seed` itself"),
        (SHOPS + "config: nowhere.yaml", "2: .*nowhere.yaml"),
        (
            SHOPS + "factors:\n  mutation.swop: [0.1]",
            '3: mutation.swop: unknown setting. Did you mean "swap"',
        ),
        (SHOPS + "factors:\n  size:\n    big: {population: 1}", "4: population: must be"),
        (SHOPS + "factors: {mean: {a: {}}}", "2: .*Rename the factor"),
        (SHOPS + "factors: {seed: [1]}", "2: .*Use the key `seeds`"),
        (SHOPS + "scenarios:\n  down:\n    remove_machine: M9", '4: scenario "down", .*unknown machine "M9"'),
        (SHOPS + "algorithms: [rga]\ncompare: {by: algoritm}", '3: unknown factor "algoritm"'),
        (SHOPS + "goal: ontime", '2: goal: unknown goal "ontime". Did you mean "on-time"'),
        (SHOPS + "then: makespan", '2: shop "setups-5x4": then.makespan: is in the first rank already'),
        (SHOPS + "compare: {measure: makespan, goal: on-time}", "2: a goal sets the measure"),
        (SHOPS + "compare: {measure: makespan, then: makespan}", "2: then: makespan is the measure already"),
        ("shops:\n- file: study.yaml\n  encoding: klingon", '3: unknown encoding "klingon"'),
        (SHOPS + "seeds: 100000\nranks: [1, 2]", "1: the study has 200,000 runs"),
    ],
)
def test_errors_name_their_line(tmp_path, text, message):
    with pytest.raises(InputError, match=f"study.yaml:{message}"):
        plan_of(tmp_path, text)


def test_a_folder_is_not_taken_over_by_another_study(tmp_path):
    plan_of(tmp_path, SHOPS + "name: first")
    with pytest.raises(InputError, match='holds the study "first"'):
        plan_of(tmp_path, SHOPS + "name: second")


@pytest.mark.parametrize(("text", "message"), [('{"format_version": 2}', "newer fjsp-mpi"), ("{", "damaged")])
def test_a_manifest_that_cannot_be_read_is_refused(tmp_path, text, message):
    (tmp_path / "study.json").write_text(text)
    with pytest.raises(InputError, match=message):
        read_manifest(tmp_path)


@pytest.mark.parametrize("budget", ["short", "full"])
@pytest.mark.parametrize("path", STUDIES, ids=lambda path: path.stem)
def test_the_shipped_studies_are_valid_and_repeatable(tmp_path, path, budget):
    study, benchmarks = StudyFile(path, budget), os.environ.get("FJSP_BENCHMARKS")
    for variant in study.variants():
        assert variant.settings.generations is not None and variant.settings.time_limit is None
    if "benchmark:" in path.read_text() and not benchmarks:
        pytest.skip("FJSP_BENCHMARKS is not set")
    assert len(make_manifest(study, tmp_path, benchmarks and Path(benchmarks), write=False).runs()) >= 6
