"""The explorer's pages, opened in Chromium with the network switched off."""

import io
import shutil
import tracemalloc

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.colors import to_hex
from matplotlib.image import imread
from playwright.sync_api import expect, sync_playwright

from harlab import HarlabError
from harlab.pipeline.timeline import bouts
from harlab.recordings.recording import DAY_S, Recording
from harlab.report.explorer import View, add_explorer, prediction_view
from harlab.report.page import Page
from harlab.report.palette import activity_colour

from generated import SIX, csv_text, movement

WEEK_S = 7 * DAY_S
TUESDAY = 1709596800  # 2024-03-05
MARKUP = ["</script><script>window.ran = 1</script>", "<img src=x onerror='window.ran = 1'>", "<!--", "$x$", "$$x$$"]


def track(*rows):
    return pl.DataFrame(rows, {"start_s": pl.Float64, "end_s": pl.Float64, "label": pl.String}, orient="row")


def written(path, *views):
    add_explorer(page := Page("Timeline"), views)
    page.write(path / "report.html")
    return path / "report.html"


class Explorer:
    """The first on a page, handled as a reader would."""

    def __init__(self, tab):
        self.tab, self.root = tab, tab.locator(".explorer").first
        self.settle()

    def settle(self):
        expect(self.tab.locator(".explorer[aria-busy=true]")).to_have_count(0, timeout=60_000)
        self.tab.evaluate("async () => { for (let i = 0; i < 4; i++) await new Promise(requestAnimationFrame); }")

    def part(self, name):
        return self.root.locator(f".{name}")

    def model(self, name, expression):
        find = "Bokeh.documents.map((doc) => doc.get_model_by_name(name)).find(Boolean)"
        return self.tab.evaluate(f"(name) => {{ const model = {find}; return {expression}; }}", name)

    def drawn(self, name):
        return self.model(name, "model.data")

    def sight(self):
        return self.model("time", "[model.start, model.end]")

    def look_at(self, start_s, end_s):
        self.model("time", f"model.setv({{start: {start_s}, end: {end_s}}})")
        self.settle()

    def place(self, share, down):
        """The point at this share of the time in sight, so many pixels below the top of the plots."""
        self.part("plots").scroll_into_view_if_needed()
        box = self.part("plots").bounding_box()
        return box["x"] + 44 + share * (box["width"] - 68), box["y"] + down

    def colour_at(self, share, down):
        x, y = self.place(share, down)
        return to_hex(imread(io.BytesIO(self.tab.screenshot(clip={"x": x, "y": y, "width": 1, "height": 1})))[0, 0])

    def point_at(self, share, down):
        self.tab.mouse.move(*self.place(share, down), steps=2)
        self.settle()
        return self.part("pointed").text_content()


@pytest.fixture(scope="module")
def browser():
    if not (path := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("Chromium is not installed.")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture(scope="module")
def open_page(browser):
    """At the end, no page may have raised an error or asked for anything but itself."""
    tab, faults, opened = browser.new_page(offline=True, viewport={"width": 1100, "height": 900}), [], set()
    tab.on("pageerror", lambda error: faults.append(error.stack))
    tab.on("request", lambda request: request.url in opened or request.url[:5] == "data:" or faults.append(request.url))

    def open_page(path):
        opened.add(path.as_uri())
        tab.goto(path.as_uri())
        assert not faults
        return Explorer(tab)

    yield open_page
    assert not faults


def test_one_zooms_from_a_week_down_to_seconds(open_page, tmp_path):
    run_s, seconds = 3.5 * DAY_S, np.arange(WEEK_S, dtype=float)
    signal = np.zeros((3, 5 * WEEK_S), np.float32)
    signal[0, int(5 * (run_s + 2))] = 30
    labels = [(run_s - 1, run_s + 4, "jumping")]
    recording = Recording(signal, 5, SIX[:3], clock=[(0, TUESDAY)], intervals=labels)
    running, off = pl.col("start_s").is_between(run_s, run_s + 3), pl.col("start_s") < DAY_S
    rows = pl.DataFrame({"start_s": seconds, "end_s": seconds + 1}).with_columns(
        predicted=pl.when(running)
        .then(pl.lit("running"))
        .when(off)
        .then(pl.lit("not_worn"))
        .otherwise(pl.lit("still")),
        confidence=pl.when(running).then(0.62).when(~off).then(0.9),
    )
    page = open_page(written(tmp_path, prediction_view(recording, rows, bouts(rows), 0.5)))
    assert page.part("sight").text_content() == "Tue 2024-03-05 00:00:00 to Tue 2024-03-12 00:00:00 (7 days)"
    assert "the least and the greatest value in each 1 s" in page.part("resolution").text_content()
    assert np.max(page.drawn("acc_x")["ys"]) == pytest.approx(30)
    assert page.point_at(0.1, 100).endswith("Predicted: not_worn (24 h)")

    page.point_at(0.5, 100)
    page.tab.mouse.wheel(0, -200)
    page.settle()
    start_s, end_s = page.sight()
    assert 0 < start_s < run_s < end_s < WEEK_S
    page.tab.mouse.down()
    page.tab.mouse.move(*page.place(0.4, 100), steps=3)
    page.tab.mouse.up()
    assert page.sight()[0] == pytest.approx(start_s + 0.1 * (end_s - start_s), rel=0.05)

    for name in ("All", "10 s"):
        page.root.get_by_role("button", name=name).click()
    page.settle()
    assert page.sight() == [run_s - 5, run_s + 5]
    pointed = page.point_at(0.75, 100)
    assert pointed.startswith("Fri 2024-03-08 12:00:02.")
    assert pointed.endswith("Predicted: running (4 s)  ·  True: jumping (5 s)  ·  Confidence: 62%")
    colours = [page.colour_at(share, down) for share, down in ((0.1, 315), (0.55, 315), (0.45, 388))]
    assert colours == [activity_colour(name) for name in ("still", "running", "jumping")]
    times_s, values = (np.array(page.drawn("acc_x")[key][0]) for key in ("xs", "ys"))
    assert set(times_s[values > 29] - run_s) == {2, 3}
    assert np.percentile(page.drawn("confidence")["y"], [35, 45]) == pytest.approx([62, 90])


def test_a_short_signal_has_every_sample_with_its_gap_and_the_clock_set_back(open_page, tmp_path):
    signal = movement(np.arange(600) / 20, seed=0)
    clock = [(0, TUESDAY + 3 * 3600 - 10), (10, TUESDAY + 2 * 3600)]
    recording = Recording(signal, 20, SIX, restarts=[(400, 30.0)], clock=clock)
    page = open_page(written(tmp_path, View("day", {}, recording)))
    assert "every sample, at 20 Hz" in page.part("resolution").text_content()
    drawn = page.drawn("acc_z")
    times_s, values = (np.concatenate([run[: len(run) // 2] for run in drawn[key]]) for key in ("xs", "ys"))
    assert len(drawn["xs"]) == 2
    np.testing.assert_allclose(times_s, recording.time_s(np.arange(600)))
    np.testing.assert_allclose(values, signal[2], atol=np.ptp(signal[2]) / 500)
    ticks = dict(page.model("clock", "[...model.major_label_overrides]"))
    assert (ticks[5], ticks[10], ticks[40]) == ("02:59:55", "02:00:00", "02:00:30")


def test_labels_and_names_stay_text(open_page, tmp_path):
    views = [View(name, {name: track((0, 5, name), (5, 10, None))}) for name in MARKUP]
    page = open_page(written(tmp_path, *views))
    assert page.root.locator("option").all_text_contents() == MARKUP
    for index, name in enumerate(MARKUP):
        page.root.locator("select").select_option(index=index)
        page.settle()
        assert set(page.part("labels").locator("span").all_text_contents()) == {name, "unknown"}
        assert page.drawn(f"names of {name}")["text"] == [name, "unknown"]
        assert page.point_at(0.25, 80).endswith(f"{name}: {name} (5 s)")
    assert page.tab.evaluate("[window.ran, document.images.length, Bokeh.documents.length]") == [None, 0, 1]


@settings(max_examples=4)
@given(st.integers(0, 999))
def test_each_colour_covers_its_labels_share_of_the_time_at_any_zoom(open_page, tmp_path_factory, seed):
    rng = np.random.default_rng(seed)
    edges_s = rng.integers(1, 9000, 4001).cumsum() / 1000
    labels = rng.choice(["still", "walking", "no_data"], 4000, p=rng.dirichlet([3, 3, 3]))
    table = pl.DataFrame({"start_s": edges_s[:-1], "end_s": edges_s[1:], "label": labels}).sample(3000, seed=seed)
    page = open_page(written(tmp_path_factory.mktemp("page"), View("day", {"Mine": table})))
    for length_s in (15_000, 200):
        page.look_at(start_s := rng.uniform(100, 1000), start_s + length_s)
        boxes = pl.DataFrame(page.drawn("bouts of Mine"), strict=False)
        lefts = np.append(boxes["left"].unique().sort(), np.inf)
        covered_from = lefts[np.searchsorted(lefts, boxes["left"], side="right")]
        boxes = boxes.with_columns(right=np.minimum(boxes["right"].to_numpy(), covered_from))
        area = (pl.col("right") - pl.col("left")) * (pl.col("top") - pl.col("bottom"))
        seen = pl.col("end_s").clip(start_s, start_s + length_s) - pl.col("start_s").clip(start_s, start_s + length_s)
        for label in set(labels):
            found = boxes.filter(fill_color=activity_colour(label)).select(area.sum()).item()
            assert found == pytest.approx(table.filter(label=label).select(seen.sum()).item(), abs=0.02 * length_s)


def test_a_stream_run_can_be_explored(open_page, streamnet_run):
    page = open_page(streamnet_run.path / "report.html")
    assert page.root.locator("option").count() == 3
    found = pl.read_csv(streamnet_run.path / "bouts.csv")["predicted"]
    assert set(page.drawn("bouts of Predicted")["fill_color"]) <= {activity_colour(name) for name in found}
    assert all(word in page.point_at(0.5, 80) for word in ("True: ", "Predicted: ", "Confidence: "))


def test_a_prediction_can_be_explored(open_page, evaluate, tmp_path):
    names, times_s = ["$x$ <b>.csv", "rest.csv"], np.arange(1500) / 50
    for name, step_hz in zip(names, (2.0, 0.0), strict=True):
        (tmp_path / name).write_text(csv_text(["time", *SIX], times_s, *movement(times_s, step_hz, seed=0)))
    out = evaluate("task=predict", "run=builtin:everyday", f"input={tmp_path}").path
    page = open_page(out / "report.html")
    assert page.root.locator("option").all_text_contents() == names
    for index, name in enumerate(names):
        page.root.locator("select").select_option(index=index)
        page.settle()
        found = pl.read_csv(out / "bouts.csv").filter(recording=name)
        drawn = page.drawn("bouts of Predicted")
        assert drawn["fill_color"] == [activity_colour(label) for label in found["predicted"]]
        assert drawn["right"] == pytest.approx(found["end_s"].to_list(), abs=1e-3)


def test_a_week_that_does_not_compress_stays_under_10_mb(tmp_path):
    rng = np.random.default_rng(0)
    edges_s = np.arange(WEEK_S + 1) + rng.integers(8, size=WEEK_S + 1) / 8
    predicted = pl.Series(list("abcdef")).gather(rng.integers(6, size=WEEK_S))
    rows = pl.DataFrame(
        {"start_s": edges_s[:-1], "end_s": edges_s[1:], "predicted": predicted, "confidence": rng.random(WEEK_S)}
    )
    recording = Recording(rng.random((3, 2 * WEEK_S), np.float32), 2, SIX[:3])
    assert 7e6 < written(tmp_path, prediction_view(recording, rows, rows, 0)).stat().st_size < 9.5e6


def test_a_week_at_100_hz_is_never_copied(tmp_path):
    recording = Recording(np.broadcast_to(np.float32(1), (3, 100 * WEEK_S)), 100, SIX[:3])
    tracemalloc.start()
    try:
        path = written(tmp_path, View("week", {}, recording))
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak < recording.signal.nbytes / 10
    assert "value in each 1 s" in path.read_text(encoding="utf-8")


def test_too_many_rows_of_confidence_are_averaged_but_not_across_a_gap(open_page, tmp_path, monkeypatch):
    monkeypatch.setattr("harlab.report.explorer._CONFIDENCE_ROWS", 2)
    rows = pl.DataFrame({"start_s": [0, 1, 2, 8], "end_s": [1, 2, 3, 9], "confidence": [0.2, 0.4, 0.6, 0.8]})
    page = open_page(written(tmp_path, View("day", {"Mine": track((0, 10, "still"))}, confidence=rows)))
    pointed = [page.point_at(share, 80).split("  ·  ")[2:] for share in (0.05, 0.25, 0.5, 0.85)]
    assert pointed == [["Confidence: 30%"], ["Confidence: 60%"], [], ["Confidence: 80%"]]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (track((2, 1, "a")), "day, Mine: a bout ends before it starts"),
        (track((2, None, "a")), "day, Mine: a bout lacks its start or its end"),
        (track((0, 1, "a")).drop("label"), "day, Mine needs the columns"),
        (track(), "day has neither a signal nor labelled time"),
    ],
)
def test_a_bad_track_is_named(table, message):
    with pytest.raises(HarlabError, match=message):
        add_explorer(Page("Timeline"), [View("day", {"Mine": table})])
