from importlib.util import find_spec

import pytest
from omegaconf import OmegaConf

from harlab._support.shipped import config_folder
from harlab.cli.launch import settings_for
from harlab.report.citations import BUILTIN_DATA, DATASETS, METHODS, citations
from harlab.runs.folder import RunFolder


def cited(*overrides, command="train"):
    return {work for work, _ in citations(settings_for(*overrides, command=command))}


def test_a_run_cites_its_own_data_and_methods_and_no_others():
    assert cited("model=tinyhar", "data=hapt", "data.root=DIR") == {
        "Reyes-Ortiz et al. 2015",
        "Zhou et al. 2022",
        "Zhang et al. 2018",
        "Jordan et al. 2024",
    }
    assert cited("model=convnet", "data=table") == set()
    assert cited("model=convnet", "data=table", "adapt=labelled") == {"Zhu, Ghahramani and Lafferty 2003"}


def test_joined_datasets_and_a_built_in_encoder_bring_their_data():
    found = cited("data=combined", "data.root=DIR", "data.sources=[hapt,{name:tug}]", "init=builtin:everyday")
    assert found >= {DATASETS[name][0] for name in ("hapt", "tug", "dsads", "motionsense", "wisdm")}
    assert DATASETS["usc_had"][0] not in found


def test_every_public_dataset_has_its_credit_and_every_method_its_module():
    files = (config_folder() / "data").glob("*.yaml")
    assert {path.stem for path in files if ".public." in path.read_text()} == set(DATASETS)
    assert [module for module in METHODS if not find_spec(module)] == []


@pytest.mark.parametrize("name", ["everyday", "daily_life"])
def test_a_built_in_model_cites_what_its_experiment_trains_on(name):
    sources = OmegaConf.load(config_folder() / f"experiment/{name}.yaml").data.sources
    assert {own if isinstance(own, str) else own.name for own in sources} == set(BUILTIN_DATA[f"builtin:{name}"])


def test_the_report_lists_them_and_so_does_a_later_use_of_the_run(train, evaluate):
    run = train("model=naive_bayes")
    assert "Barshan and Yüksek 2014" in run.page
    assert "Barshan" not in (run.path / "run.json").read_text()
    assert "Barshan and Yüksek 2014" in evaluate(f"run={run.path}").page
    assert "Barshan and Yüksek 2014" in cited(f"run={RunFolder(run.path).checkpoint('s1')}", command="evaluate")


def test_a_run_that_names_itself_is_followed_once(tmp_path):
    settings = {"data": {"name": "watch"}, "init": str(tmp_path)}
    with RunFolder(tmp_path).claim(settings):
        assert set(citations(settings)) == {DATASETS["watch"]}
