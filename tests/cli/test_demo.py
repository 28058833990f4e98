import re

import harlab
from harlab.cli.demo import show_stream


def test_each_model_labels_the_stream_of_a_person_it_has_not_seen(tmp_path, capsys):
    few = "data.subjects=[s1,s2,s3,s4]", "split.fold=s1", "logger=csv", "figures=false"
    for model in ("svm", "cav"):
        harlab.train(f"model={model}", *few, f"run_dir='{tmp_path}/model={model},split=loso'")
    capsys.readouterr()
    show_stream(tmp_path)
    lines = dict(re.findall(r"^ (\w+) +([a-g]{40,})$", capsys.readouterr().out, re.MULTILINE))
    assert list(lines) == ["True", "cav", "svm"]
    assert set(lines["True"]) == set("abcdefg")
    for model in ("svm", "cav"):
        assert sum(map(str.__eq__, lines[model], lines["True"])) > 0.4 * len(lines["True"])
    assert '"title": "cav"' in (tmp_path / "timeline.html").read_text()
