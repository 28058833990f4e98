"""Manifests and other tables of intervals, however they are laid out."""

import json
from datetime import datetime, timedelta

import numpy as np
import pytest

from harlab import HarlabError
from harlab.recordings.selection import Selection

from annotated import BOUTS, HELD, QUOTED, SIGNAL, TIMES, TRACK, bouts, eaf, manifest, says, signal, task
from generated import SIX, csv_text, movement


@pytest.mark.parametrize(
    ("files", "expected", "note"),
    [
        (manifest("Begin Time,End Time,Activity", "10,40,walk"), BOUTS[:1], ""),
        (manifest("start_ms,duration_min,label", "10000,0.5,walk"), BOUTS[:1], ""),
        (manifest("start,end,duration,label", "10,40,0.5,walk"), BOUTS[:1], ""),
        (manifest("start,label", "10,walk", "50,sit"), HELD, "until the next"),
        (manifest("start,end,label", "10,40,walk", "50,,sit"), [BOUTS[0], HELD[1]], "line 3 has no end"),
        (manifest("start,end,label", "10,50.04,walk", "50,100,sit"), HELD, "frame"),
        (manifest("start,end,Behavior", "10,40,walk", "20,20,clap"), BOUTS[:1], "point events clap"),
        (manifest("Time,label,Status", "40,walk,Stop", "10,walk,Start"), BOUTS[:1], ""),
        (manifest("start,end,label,class", "10,40,walk,b"), BOUTS[:1], "Passed over class"),
        (manifest("start,end,label", "10,40,walk") | {"s1.txt": TRACK}, BOUTS[:1], "Did not use the labels in s1.txt"),
        (manifest("label", "x.txt") | {"x.txt": TRACK}, BOUTS, ""),
        (manifest("label", QUOTED), BOUTS, ""),
        (manifest("time,label,event", "10,walk,on", "40,walk,off"), BOUTS[:1], ""),
        (manifest("start,offset,label", "10,40,walk"), BOUTS[:1], "Took 'offset' for the end"),
        (manifest("start,end,label,label2", "10,40,walk,b"), BOUTS[:1], "Passed over label2"),
        (manifest("start,end,label", "10,40,walk") | {"s1.TextGrid": "x"}, BOUTS[:1], "Did not use s1.TextGrid"),
        (manifest("labels", "p.json") | {"p.json": json.dumps([task("s2.csv", BOUTS)])}, BOUTS, "is about s2.csv"),
        (manifest("start,end,labels", "20,60,x.txt") | {"x.txt": TRACK}, [(20, 40, "walk"), (50, 60, "sit")], ""),
        (manifest("start,end,label", "10,40,walk") | {"s1.csv": signal(TIMES + 5)}, BOUTS[:1], "label_times=column"),
        (manifest("start,end,label", "510,540,walk") | {"s1.csv": signal(TIMES + 500)}, BOUTS[:1], "time column"),
    ],
)
def test_a_manifests_rows_have_their_plain_meaning(read, files, expected, note):
    dataset = read(files)
    assert bouts(dataset) == expected
    assert not note or says(dataset, note)


@pytest.mark.parametrize(
    ("files", "message"),
    [
        (manifest("start,duration,offset,label", "10,30,12.5,walk"), "disagree"),
        (manifest("start,end,video_offset,label", "10,40,2,walk"), r"data\.label_offset_s"),
        (manifest("start_frame,end,label", "250,40,walk"), "start_frame look like an interval"),
        (manifest("tier,start,end,label", "legs,10,40,walk", "hands,20,30,phone"), r"legs, hands.*data\.tier"),
        (manifest("label", '"[""walk"", ""talk""]"'), "a list"),
        (manifest("label", '"[1, 2]"'), "a list"),
        (manifest("label", "video.mp4"), "a file's name"),
        (manifest("start,duration,offset,label", "10,30,13,walk"), "disagree"),
        (manifest("t0,end,label", "10,40,walk"), "t0 look like"),
        (manifest("tmin,tmax,label", "10,40,walk"), "tmin, tmax look like"),
        (manifest("time,duration,label", "10,30,walk"), "time look like"),
        (manifest("start,end,name", "10,40,walk"), r"among name, set data\.label_column"),
        (manifest("tier,start,end,label", "a,0,9,x", "b,9,15,y", "c,2,4,z"), r"'data\.tier=\[a,b\]'"),
        ({"s1.txt": "1O\t40\twalk\n50\t80\tsit\n85\t90\tsit\n"}, "s1.txt, line 1"),
        ({"p.json": json.dumps([task("s1.csv", [(10, np.nan, "walk")])])}, "'nan' is not a number"),
        (manifest("label", "lost.eaf"), "'lost.eaf' does not exist"),
        (manifest("time,label,status", "10,walk,STOP", "20,walk,START"), "no START"),
        (manifest("start,end,label", "1709640010,1709640040,walk"), "54 years apart"),
        (manifest("start,end,label", "10.01,10.05,walk"), "holds a sample"),
        ({"s2.csv": SIGNAL, "diary.csv": "start,end,label\n1,9,walk\n"}, "which recordings"),
    ],
)
def test_what_would_change_the_reading_stops_it(read, files, message):
    with pytest.raises(HarlabError, match=message):
        read(files)


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("session_start,session_end", "2024-03-05 12:00,2024-03-05 12:30"),
        ("utc_offset,sensor_offset_cm,sync", "1,4,2"),
        ("annotation_file", "elsewhere/s1.eaf"),
        ("time,duration", "14:30,100"),
        ("age,first", "31,1"),
    ],
)
def test_what_describes_a_whole_file_stays_metadata(read, header, cells):
    (recording,) = read(manifest(f"label,{header}", f"stop,{cells}")).recordings
    assert (recording.label, recording.intervals) == ("stop", ())


def test_where_no_label_was_found_the_error_says_what_went_unused(read):
    with pytest.raises(HarlabError, match=r"(?s)No recording has a label.*Did not use s1\.TextGrid"):
        Selection().of(read({"s1.TextGrid": "x"}))


@pytest.mark.parametrize("seed", range(5))
def test_the_same_bouts_in_any_order_and_any_layout_read_the_same(read, seed):
    random = np.random.default_rng(seed)
    edges = (np.sort(random.choice(990, 8, replace=False)) / 10).reshape(-1, 2).tolist()
    expected = [(a, b, str(random.choice(["walk", "läuft", "sit; slowly"]))) for a, b in edges]
    rows = [expected[index] for index in random.permutation(4)]
    events = [f"{time},{label},{kind}" for a, b, label in rows for time, kind in ((b, "STOP"), (a, "START"))]
    for files in (
        manifest("time,label,status", *events),
        manifest("onset,duration,label", *(f"{a},{b - a:.1f},{label}" for a, b, label in rows)),
        {"s1.txt": "".join(f"{a}\t{b}\t{label}\r\n".replace(".", ",") for a, b, label in rows).encode("utf-16")},
        {"s1.eaf": eaf({'TIER_ID="a"': rows})},
        {"p.json": json.dumps([task("s1.csv", rows)])},
    ):
        assert bouts(read(files)) == expected


def test_diaries_on_a_twelve_hour_clock_and_with_points(read):
    start = datetime(2024, 3, 5, 11)
    times = [str(start + timedelta(seconds=k, microseconds=1)) for k in range(10800)]
    long = {"s1.csv": csv_text(["time", *SIX[:3]], times, *movement(np.arange(10800), 0.1)[:3])}
    twelve = long | manifest("start,end,label", "12:40,12:50,walk", "12:55,1:10,run", "1:10,1:30,sit")
    expected = [(6000, 6600, "walk"), (6900, 7800, "run"), (7800, 9000, "sit")]
    assert bouts(read(twelve)) == expected
    with pytest.raises(HarlabError, match=r"data\.label_times"):
        read(long | manifest("start,end,label", "12:40,12:50,walk", "1:10,1:30,sit"))
    assert bouts(read(long | manifest("start,end,label", "11.1,11.20,walk"))) == [(600, 1200, "walk")]
    assert bouts(read(long | manifest("start,label", "11.10,walk", "11.30,sit")))[0] == (600, 1800, "walk")
    with pytest.raises(HarlabError, match=r"data\.label_times"):
        read(long | manifest("start,label", "12:40,walk", "1:10,sit"))
    assert says(read(long | manifest("start,end,label", "100,110,walk")), "cover only 10 s")


@pytest.mark.parametrize("label", ["walking;MET 3.5", "walk|talk"])
def test_a_label_may_hold_another_separator(read, label):
    assert bouts(read({"s1.csv": signal(annotation=[label] * 1000), "s2.csv": SIGNAL}))[0][2] == label


def test_markers_among_zeros_are_remarked(read):
    markers = [{100: "1", 500: "2"}.get(row, "0") for row in range(1000)]
    assert says(read({"s1.csv": signal(label=markers), "s2.csv": SIGNAL}), "single rows")


def test_label_columns(read):
    markers = [{100: "walk", 500: "sit"}.get(row, "") for row in range(1000)]
    files = {"s1.csv": signal(activity=markers, label=["left"] * 1000), "s2.csv": SIGNAL}
    assert says(read(files), "Passed over activity")
    assert bouts(read(files, label_column="activity")) == HELD
    assert says(read(files, tier="legs"), "data.tier has no effect")
    with pytest.raises(HarlabError, match="Did you mean 'activity'"):
        read(files, label_column="activty")
