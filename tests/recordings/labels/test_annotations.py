"""The exports of annotation tools."""

import json

import pytest
import xlsxwriter

from harlab import HarlabError
from harlab._support.cache import Cache
from harlab.recordings.selection import Selection
from harlab.recordings.tables.dataset import Table

from annotated import ACC, BOUTS, HELD, QUOTED, SIGNAL, TIMES, TRACK, bouts, eaf, manifest, regions, says, signal, task
from generated import SIX, csv_text

INDICES = [{"startIndex": 10 * a, "endIndex": 10 * b - 1, "label": label} for a, b, label in BOUTS]
EXPORTS = {
    "s1.txt": TRACK,
    "labels/s1_labels.txt": TRACK.replace(".", ","),
    "s1.eaf": eaf({'TIER_ID="activity"': BOUTS, 'TIER_ID="empty"': []}),
    "s1 by tier.eaf": eaf({'TIER_ID="walk"': [(10, 40, "")], 'TIER_ID="sit"': [(50, 80, "")]}),
    "s1_elan.txt": '"#file:///s1.mp4 -- offset: 0"\n\n'
    "act\t\t00:00:10.000\t10.0\t00:00:40.000\t40.0\t00:00:30.000\t30.0\twalk\n"
    "act\t\t00:00:50.000\t50.0\t00:01:20.000\t80.0\t00:00:30.000\t30.0\tsit\n",
    "s1_elan_ms.txt": "act\tanna\t10000\t40000\twalk\nact\tanna\t50000\t80000\tsit\n",
    "s1_columns.txt": "Begin Time - msec\tEnd Time - msec\tDuration - msec\tposture\n"
    "10000\t40000\t30000\twalk\n50000\t80000\t30000\tsit\n",
    "tabular.csv": "Observation id,first\nTime offset (s),0.0\n\n"
    "Time,Media file path,Total length,FPS,Subject,Behavior,Behavioral category,Comment,Status\n"
    + "".join(
        f"{time},C:/video/s1.mp4,100,25,,{label},,,{status}\n"
        for time, label, status in [
            (10, "walk", "START"),
            (20, "clap", "POINT"),
            (40, "walk", "STOP"),
            (50, "sit", "START"),
            (80, "sit", "STOP"),
        ]
    ),
    "aggregated.tsv": "Observation id\tTime offset (s)\tSubject\tBehavior\tBehavior type\tStart (s)\tStop (s)\t"
    "Duration (s)\tImage index start\n"
    "s1\t2\tNo focal subject\twalk\tSTATE\t10\t40\t30\t250\ns1\t2\tNo focal subject\tclap\tPOINT\t20\t20\tNA\t500\n"
    "s1\t2\tNo focal subject\tsit\tSTATE\t50\t80\t30\t1250\n",
    "project.json": json.dumps([task("s1.csv", [*BOUTS, (45, 45, "clap")]), task("s10.csv", [(0, 5, "run")])]),
    "min.json": json.dumps([{"csv": "/data/local-files/?d=study/s1.csv", "label": regions(), "annotation_id": 1}]),
    "project.csv": f"annotation_id,annotator,csv,id,label,lead_time\n1,1,/data/upload/1/0a1b2c3d-s1.csv,1,{QUOTED},9\n",
    "structured_labels.labels": json.dumps({"structuredLabels": {"s1.csv": INDICES}}),
    "info.labels": json.dumps({"files": [{"path": "s1.csv", "label": {"type": "multi-label", "labels": INDICES}}]}),
    "s1_events.tsv": "onset\tduration\ttrial_type\n10\t30\twalk\n45\t0\tclap\n50\t30\tsit\n",
    "signal_first.json": json.dumps([{"data": {}, "samples": [0] * 5000} | task("s1.csv", BOUTS)]),
    "s1_notes.csv": "time,note\n10,walk start\n40,walk stop\n50,sit\n80,end\n",
}


@pytest.mark.parametrize("name", EXPORTS)
def test_an_export_beside_its_recording_or_named_in_the_manifest(read, name):
    text, other = EXPORTS[name], {"s2.csv": SIGNAL}
    assert bouts(read({name: text} | other)) == BOUTS
    assert bouts(read({name: text.replace("\n", "\r\n").encode("utf-16")} | manifest("note", "new"))) == BOUTS
    shifted = [(a + 2.5, b + 2.5, label) for a, b, label in BOUTS]
    assert bouts(read({name: text.encode("utf-8-sig")} | manifest("labels,label_offset_s", f"{name},2.5"))) == shifted


def test_labels_in_a_workbook(read, tmp_path):
    with xlsxwriter.Workbook(tmp_path / "book.xlsx") as book:
        sheet = book.add_worksheet()
        for row, cells in enumerate([("Start", "End", "Activity"), *BOUTS]):
            sheet.write_row(row, 0, cells)
    assert bouts(read({"s1.xlsx": (tmp_path / "book.xlsx").read_bytes()})) == BOUTS


def test_sensor_loggers_notes_follow_the_signals_clock(read):
    stamps = [str(1709640000 * 10**9 + k * 10**8) for k in range(1000)]
    files = {
        "s1.csv": None,
        "s1/TotalAcceleration.csv": csv_text(["time", "seconds_elapsed", *"xyz"], stamps, TIMES + 3, *ACC),
        "s1/Annotation.csv": f"time,seconds_elapsed,text\n{stamps[100]},13,walk\n{stamps[500]},53,sit\n",
        "s1/Activity.csv": f"time,seconds_elapsed,confidence,activity\n{stamps[0]},3,high,stationary\n",
    }
    assert bouts(read(files | manifest("note", "x") | {"recordings.csv": "file,subject\ns1,anna\n"})) == HELD


def test_sensor_loggers_notes_within_its_json(read):
    rows = [("TotalAcceleration", t, dict(zip("xyz", acc, strict=True))) for t, *acc in zip(TIMES, *ACC, strict=True)]
    rows += [("Annotation", start_s, {"text": label}) for start_s, _, label in BOUTS]
    text = json.dumps([{"sensor": sensor, "seconds_elapsed": t} | cells for sensor, t, cells in rows])
    dataset = read({"s1.csv": None, "a.json": text, "b.json": text})
    assert bouts(dataset) == HELD
    assert not says(dataset, "Ignored")


def test_label_studios_choice_labels_a_whole_recording(read):
    dataset = read({"p.csv": "annotation_id,annotator,choice,csv,id,lead_time\n1,1,walk,/upload/s1.csv,1,9\n"})
    assert dataset.recordings[0].label == "walk"


def test_label_studio_counts_as_the_time_column_does(read):
    in_ms = [(25000 + 1000 * a, 25000 + 1000 * b, label) for a, b, label in BOUTS]
    assert bouts(read({"s1.csv": signal(25000 + 1000 * TIMES), "p.json": json.dumps([task("s1.csv", in_ms)])})) == BOUTS


def test_elans_dependent_tiers_and_linked_signal(read):
    parts = (
        '<TIER TIER_ID="phase"><ANNOTATION><REF_ANNOTATION ANNOTATION_ID="r2" ANNOTATION_REF="a1" '
        'PREVIOUS_ANNOTATION="r1"><ANNOTATION_VALUE>late</ANNOTATION_VALUE></REF_ANNOTATION></ANNOTATION>'
        '<ANNOTATION><REF_ANNOTATION ANNOTATION_ID="r1" ANNOTATION_REF="a1"><ANNOTATION_VALUE>early</ANNOTATION_VALUE>'
        '</REF_ANNOTATION></ANNOTATION></TIER><TIER TIER_ID="half">'
    )
    for name, first, last in (("one", "t2", "free"), ("two", "free", "t3")):
        parts += (
            f'<ANNOTATION><ALIGNABLE_ANNOTATION ANNOTATION_ID="{name}" TIME_SLOT_REF1="{first}" '
            f'TIME_SLOT_REF2="{last}"><ANNOTATION_VALUE>{name}</ANNOTATION_VALUE></ALIGNABLE_ANNOTATION></ANNOTATION>'
        )
    linked = '<LINKED_FILE_DESCRIPTOR LINK_URL="file:///s1.csv" TIME_ORIGIN="2000"/>'
    files = {"s1.eaf": eaf({'TIER_ID="activity"': BOUTS}, linked, parts + "</TIER>")}
    with pytest.raises(HarlabError, match=r"activity, phase, half.*data\.tier"):
        read(files)
    expected = [(12, 27, "early"), (27, 42, "late"), (52, 67, "one"), (67, 82, "two")]
    assert bouts(read(files, tier=["phase", "half"])) == expected
    with pytest.raises(HarlabError, match="Did you mean 'phase'"):
        read(files, tier="phases")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_xml_expands_no_entity(read, encoding):
    text = eaf({'TIER_ID="a"': [(1, 9, "&word;")]}).replace("\n", '<!DOCTYPE d [<!ENTITY word "walk">]>')
    with pytest.raises(HarlabError, match="entities"):
        read({"s1.eaf": text.encode(encoding)})


@pytest.mark.parametrize("name", ["s1.eaf", "project.json", "structured_labels.labels"])
def test_a_file_that_is_cut_off_is_named(read, name):
    with pytest.raises(HarlabError, match=rf"{name}.*again"):
        read({name: EXPORTS[name][:-30]})


OTHER = [(12, 40, "walk"), (70, 80, "sit")]


@pytest.mark.parametrize(
    "files",
    [
        {"s1_coder1.txt": TRACK, "s1_coder2.txt": "12\t40\twalk\n70\t80\tsit\n"},
        {"s1.eaf": eaf({'TIER_ID="a" ANNOTATOR="c1"': BOUTS, 'TIER_ID="b" ANNOTATOR="c2"': OTHER})},
        {"project.json": json.dumps([task("s1.csv", BOUTS, OTHER)])},
        manifest("annotator,start,end,label", "1,10,40,walk", "1,50,80,sit", "2,12,40,walk", "2,70,80,sit"),
    ],
)
def test_the_first_annotator_is_used_unless_another_is_chosen(read, files):
    dataset = read(files)
    assert bouts(dataset) == BOUTS
    assert says(dataset, "data.annotator")
    assert list(dataset.recordings[0].annotators.values()) == [BOUTS, OTHER]
    assert bouts(read(files, annotator=2)) == OTHER
    with pytest.raises(HarlabError, match="no labels by 3"):
        read(files, annotator=3)


def test_each_file_of_labels_finds_its_own_recording(read):
    files = {"s1.csv": None, "runs/a/run.json": "{}", "runs/a/bouts.csv": "start_s,end_s,label\n0,9,run\n"}
    for folder, start in (("1", 1), ("2", 2)):
        files |= {f"{folder}/acc.csv": SIGNAL, f"{folder}/annotations_1.csv": f"start,end,name\n{start},9,walk\n"}
    assert [bouts(read(files), index) for index in (0, 1)] == [[(1, 9, "walk")], [(2, 9, "walk")]]
    dataset = read({"s10.csv": SIGNAL, "s2.csv": SIGNAL, "s10.txt": TRACK, "s3.txt": TRACK})
    assert [bouts(dataset, index) for index in range(3)] == [[], [], BOUTS]
    assert says(dataset, "Did not use the labels in s3.txt")
    assert says(dataset, "no labels for s1, s2")


def test_a_signal_is_not_taken_for_labels(read):
    text = csv_text([], ["anna"] * 1000, TIMES, *ACC, ["walk"] * 1000)
    columns = ["subject", "time", *SIX[:3], "label"]
    assert len(read({"s1.csv": text, "s2.csv": text}, columns=columns).recordings) == 2


def test_an_offset_for_each_file(read):
    files = {"s2.csv": SIGNAL, "s1.txt": TRACK, "s2.txt": TRACK + "120\t130\tsit\n"}
    dataset = read(files, label_offset_s={"s1.csv": -15})
    assert [bouts(dataset, 0), bouts(dataset, 1)] == [[(0, 25, "walk"), (35, 65, "sit")], BOUTS]
    assert says(dataset, "left out 1 label outside s2")
    with pytest.raises(HarlabError, match=r"data\.label_offset_s: 's7'"):
        read(files, label_offset_s={"s7": 1})


def test_unknown_time_in_a_file_of_labels_is_not_background(read):
    dataset = Selection().as_streams(read({"s1.txt": "10\t40\twalk\n40\t60\tunknown\n60\t70\tnot_worn\n"}), None)
    assert bouts(dataset) == [(0, 10, "background"), (10, 40, "walk"), (70, 100, "background")]


def test_new_or_edited_labels_are_read_again(read, tmp_path):
    read({"s1.txt": TRACK} | manifest("note", "x"))
    reader, cache = Table(root=tmp_path / "data"), Cache(tmp_path / "cache")
    assert bouts(reader.load(cache)) == BOUTS
    (tmp_path / "data/s1.txt").write_text("1\t2\trun\n")
    assert bouts(reader.load(cache)) == [(1, 2, "run")]
    (tmp_path / "data/s2.csv").write_text(SIGNAL)
    assert says(reader.load(cache), "s2.csv, which the manifest does not list")
