// Draws the views that explorer.py packs. Bokeh is given only what is in sight, at about one value for each pixel.
// Names from the data go into text nodes and Text glyphs only: Bokeh's titles and axes would read them as mathematics.
"use strict";

const explore = (() => {
  const ARRAYS = {"u1": Uint8Array, "<i4": Int32Array, "<f8": Float64Array};
  const DAY = 86400;
  const TICK_STEPS = [0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200];
  const SHORTEST_S = 1;
  const LEFT = 44, RIGHT = 24;
  const INK = "#1c2128", MUTED = "#57606a", GRID = "#e4e6ea";

  // Reading the data

  async function unpack(packed) {
    if (packed === null || typeof packed !== "object") return packed;
    if (Array.isArray(packed)) return Promise.all(packed.map(unpack));
    if ("deflated" in packed) {
      const text = atob(packed.deflated), bytes = new Uint8Array(text.length);
      for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
      const stream = new Response(bytes).body.pipeThrough(new DecompressionStream("deflate"));
      const buffer = await new Response(stream).arrayBuffer();
      return new ARRAYS[packed.dtype](buffer);
    }
    const values = await unpack(Object.values(packed));
    return Object.fromEntries(Object.keys(packed).map((key, i) => [key, values[i]]));
  }

  function spans(edges) {
    const start = new Float64Array(edges.length / 2), end = new Float64Array(edges.length / 2);
    for (let i = 0, ms = 0; i < start.length; i++) {
      start[i] = (ms += edges[2 * i]) / 1000;
      end[i] = (ms += edges[2 * i + 1]) / 1000;
    }
    return {start, end};
  }

  function rowsWithin({start, end}, from, to) {
    const rows = [];
    for (let i = 0; i < start.length && start[i] <= to; i++) if (end[i] > from) rows.push(i);
    return rows;
  }

  // Calls add(column, row, share) with the share of each column of the sight that each row covers.
  function spread({start, end}, rows, {from, to, columns}, add) {
    const scale = columns / (to - from);
    for (const row of rows) {
      const a = Math.max(0, (start[row] - from) * scale), b = Math.min(columns, (end[row] - from) * scale);
      for (let column = Math.floor(a); column < b; column++) {
        add(column, row, Math.min(b, column + 1) - Math.max(a, column));
      }
    }
  }

  // Time. A plot's x is seconds from the start, since a wall clock can be set back.

  function clockMarks(view) {
    return view.clock.length ? view.clock : [[0, 0]];
  }

  function timeText(view, x, {decimals = 0, seconds = true, date = true} = {}) {
    const marks = clockMarks(view), [since, reading] = marks.findLast(([at]) => at <= x + 1e-6) ?? marks[0];
    const read = reading + x - since, unit = 10 ** (3 - decimals);
    const ms = Math.round(Math.abs(read) * 1000 / unit) * unit, moment = new Date(ms), iso = moment.toISOString();
    const hours = view.clock.length ? iso.slice(11, 13) : `${read < 0 ? "−" : ""}${Math.floor(ms / 3.6e6)}`;
    const showSeconds = seconds || !view.clock.length;
    const time = hours + iso.slice(13, !showSeconds ? 16 : decimals ? 20 + decimals : 19);
    return view.hasDates && date ? `${moment.toUTCString().slice(0, 3)} ${iso.slice(0, 10)} ${time}` : time;
  }

  function lengthText(seconds) {
    const [unit, size] = [["days", DAY], ["h", 3600], ["min", 60]].find(([, size]) => seconds >= 2 * size) ?? ["s", 1];
    return `${+(seconds / size).toFixed(1)} ${unit}`;
  }

  function timeTicks(view, {from, to, columns}) {
    const least = (to - from) * 90 / columns;
    const step = TICK_STEPS.find((step) => step >= least) ?? DAY * Math.ceil(least / DAY);
    const ticks = new Map();
    clockMarks(view).forEach(([since, reading], k, marks) => {
      const offset = reading - since, until = Math.min(to, (marks[k + 1]?.[0] ?? Infinity) - 1e-3);
      for (let n = Math.ceil(((k ? Math.max(from, since) : from) + offset) / step); n * step - offset <= until; n++) {
        const x = n * step - offset, midnight = view.hasDates && (n * step) % DAY === 0;
        const time = timeText(view, x, {decimals: step < 1 ? 1 : 0, seconds: step < 60, date: false});
        ticks.set(x, midnight ? new Date(n * step * 1000).toUTCString().slice(0, 11).replace(",", "") : time);
      }
    });
    return ticks;
  }

  // Panels. Each has a plot, draw(sight), and perhaps describe(x) for the line under the pointer.

  function plot(x_range, height, top = 1) {
    const figure = Bokeh.Plotting.figure({
      x_range, y_range: new Bokeh.Range1d({start: 0, end: top}), frame_height: height, sizing_mode: "stretch_width",
      tools: [], toolbar_location: null, outline_line_color: null,
      min_border_left: LEFT, min_border_right: RIGHT, min_border_top: 2, min_border_bottom: 4,
    });
    figure.axis.visible = figure.grid.visible = false;
    figure.axis.axis_line_color = figure.axis.minor_tick_line_color = null;
    figure.axis.major_tick_line_color = figure.grid.grid_line_color = GRID;
    figure.axis.major_label_text_color = MUTED;
    return figure;
  }

  // Adds a glyph whose properties named in `fields` come from rows. The function that is returned sets those.
  function layer(figure, glyph, name, fields, style = {}) {
    const columns = (rows) => Object.fromEntries(fields.map((field, i) => [field, rows.map((row) => row[i])]));
    const source = new Bokeh.ColumnDataSource({name, data: columns([])});
    figure[glyph]({...Object.fromEntries(fields.map((field) => [field, {field}])), ...style, source});
    return (rows) => { source.data = columns(rows); };
  }

  function boxes(figure, name) {
    return layer(figure, "quad", name, ["left", "right", "bottom", "top", "fill_color"], {line_color: null});
  }

  function caption(figure, text) {
    const style = {text_baseline: "top", text_font_size: "12px", text_font_style: "bold", text_color: INK};
    const show = layer(figure, "text", null, ["x", "y", "text"], style);
    return () => show([[figure.x_range.start, figure.y_range.end, text]]);
  }

  function isDark(colour) {
    const [red, green, blue] = [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16));
    return 0.3 * red + 0.59 * green + 0.11 * blue < 140;
  }

  // Bouts too many to tell apart, or overlapping, are stacked by their shares of each column, the commonest on top.
  // A column is two pixels wide, and reaches under the next so that no seam shows.
  function stacked(view, track, rows, {from, to, columns}) {
    const sight = {from, to, columns: Math.ceil(columns / 2)};
    const shares = view.labels.map(() => new Float64Array(sight.columns));
    spread(track.spans, rows, sight, (column, row, share) => { shares[track.codes[row]][column] += share; });
    const width = (sight.to - sight.from) / sight.columns, found = [];
    for (let column = 0; column < sight.columns; column++) {
      const left = sight.from + column * width, total = shares.reduce((sum, own) => sum + own[column], 0);
      let bottom = 0;
      for (const code of view.rarestFirst) {
        const height = shares[code][column] / Math.max(1, total);
        if (height) found.push([left, left + 1.5 * width, bottom, bottom += height, view.labels[code].colour]);
      }
    }
    return found;
  }

  // One box for each bout, at least a pixel wide, or null if they cannot be told apart.
  function separate(view, {spans: {start, end}, codes}, rows, {from, to, columns}) {
    const pixel = (to - from) / columns;
    if (rows.length > columns / 3 || rows.some((row, k) => k && start[row] < end[rows[k - 1]] - pixel)) return null;
    return rows.map((row) => {
      const left = Math.max(start[row], from), right = Math.max(Math.min(end[row], to), left + pixel);
      return [left, right, 0, 1, view.labels[codes[row]].colour];
    });
  }

  function trackPanel(view, track, x_range) {
    const figure = plot(x_range, 66, 1.4), {start, end} = track.spans;
    const label = (row) => view.labels[track.codes[row]];
    const showBouts = boxes(figure, `bouts of ${track.title}`), showCaption = caption(figure, track.title);
    const style = {y: 0.5, text_align: "center", text_baseline: "middle", text_font_size: "11px"};
    const showNames = layer(figure, "text", `names of ${track.title}`, ["x", "text", "text_color"], style);
    return {
      figure,
      draw(sight) {
        const rows = rowsWithin(track.spans, sight.from, sight.to), pixel = (sight.to - sight.from) / sight.columns;
        const bouts = separate(view, track, rows, sight);
        showBouts(bouts ?? stacked(view, track, rows, sight));
        showNames((bouts ?? []).flatMap(([left, right], k) => {
          const {name, colour} = label(rows[k]);
          const fits = (right - left) / pixel > 6.5 * name.length + 8;
          return fits ? [[(left + right) / 2, name, isDark(colour) ? "#fff" : INK]] : [];
        }));
        showCaption();
      },
      describe: (x) => rowsWithin(track.spans, x, x)
        .map((row) => `${track.title}: ${label(row).name} (${lengthText(end[row] - start[row])})`),
    };
  }

  // The points of a line through a channel's extremes. It breaks at a gap that is wide enough to see.
  function trace(signal, channel, {from, to, columns}) {
    const {blockS, blocksOfAScale, spans: {start, end}, counts} = signal;
    const pixel = (to - from) / columns, together = Math.ceil(pixel / blockS), points = [];
    const [lows, highs = lows] = channel.levels;
    for (let piece = 0, first = 0; piece < counts.length; first += counts[piece++]) {
      if (end[piece] < from || start[piece] > to) continue;
      const stop = Math.min(counts[piece], Math.ceil((to - start[piece]) / blockS) + 1);
      const begin = Math.max(0, Math.floor((from - start[piece]) / blockS / together) - 1) * together;
      if (piece && start[piece] - end[piece - 1] > pixel) points.push([NaN, NaN, NaN]);
      for (let block = begin; block < stop; block += together) {
        let low = Infinity, high = -Infinity;
        for (let i = first + block; i < first + Math.min(block + together, counts[piece]); i++) {
          const run = Math.floor(i / blocksOfAScale);
          low = Math.min(low, channel.floors[run] + channel.steps[run] * lows[i]);
          high = Math.max(high, channel.floors[run] + channel.steps[run] * highs[i]);
        }
        const left = start[piece] + block * blockS;
        points.push([left, low, high]);
        if (lows !== highs || together > 1) points.push([Math.min(left + together * blockS, end[piece]), low, high]);
      }
    }
    return points;
  }

  // For each unbroken run of points, the outline from its lows back along its highs.
  function outlines(points) {
    const runs = [[]];
    for (const point of points) Number.isNaN(point[0]) ? runs.push([]) : runs.at(-1).push(point);
    return runs.filter((run) => run.length).map((run) => {
      const back = [...run].reverse();
      return [[...run, ...back].map(([x]) => x), [...run.map(([, low]) => low), ...back.map(([, , high]) => high)]];
    });
  }

  function signalPanel(signal, x_range) {
    const figure = plot(x_range, 210);
    figure.yaxis.visible = figure.ygrid.visible = true;
    const layers = signal.channels.map(({name, colour}) => layer(
      figure, "patches", name, ["xs", "ys"], {color: colour, fill_alpha: 0.5, line_alpha: 0.75, line_width: 0.8},
    ));
    const showCaption = caption(figure, signal.title);
    return {
      figure,
      draw(sight) {
        let least = Infinity, greatest = -Infinity;
        signal.channels.forEach((channel, k) => {
          const points = trace(signal, channel, sight);
          for (const [, low, high] of points) {
            if (low < least) least = low;
            if (high > greatest) greatest = high;
          }
          layers[k](outlines(points));
        });
        const height = Math.max(greatest - least, 0.1);
        if (greatest >= least) figure.y_range.setv({start: least - 0.04 * height, end: least + 1.14 * height});
        showCaption();
      },
    };
  }

  function confidencePanel({confidence, minConfidence}, x_range) {
    const figure = plot(x_range, 76, 135);
    figure.yaxis.visible = figure.ygrid.visible = true;
    figure.yaxis.ticker = figure.ygrid.ticker = new Bokeh.FixedTicker({ticks: [0, 50, 100]});
    const show = layer(figure, "line", "confidence", ["x", "y"], {line_color: MUTED, line_width: 1.2});
    const showCaption = caption(figure, "Confidence in %");
    if (minConfidence) figure.add_layout(new Bokeh.Span({location: 100 * minConfidence, line_dash: [4, 4]}));
    return {
      figure,
      draw(sight) {
        const sums = new Float64Array(sight.columns), shares = new Float64Array(sight.columns);
        spread(confidence.spans, rowsWithin(confidence.spans, sight.from, sight.to), sight, (column, row, share) => {
          sums[column] += share * confidence.percent[row];
          shares[column] += share;
        });
        const edge = (column) => sight.from + column * (sight.to - sight.from) / sight.columns;
        show([...shares].flatMap((share, k) => [[edge(k), sums[k] / share], [edge(k + 1), sums[k] / share]]));
        showCaption();
      },
      describe: (x) => rowsWithin(confidence.spans, x, x).map((row) => `Confidence: ${confidence.percent[row]}%`),
    };
  }

  // The whole of the first track, on which the part in sight can be dragged.
  function overviewPanel(view, x_range) {
    const [from, to] = view.span, figure = plot(new Bokeh.Range1d({start: from, end: to}), 22);
    const show = boxes(figure, "overview"), tool = new Bokeh.RangeTool({x_range, start_gesture: "pan"});
    tool.overlay.setv({fill_color: INK, fill_alpha: 0.08, line_color: INK, line_width: 1.5, line_dash: []});
    figure.add_tools(tool);
    figure.min_border_bottom = 12;
    let drawnWith = 0;
    return {
      figure,
      draw({columns}) {
        if (columns === drawnWith) return;
        drawnWith = columns;
        const [track] = view.tracks, rows = rowsWithin(track.spans, from, to), whole = {from, to, columns};
        show(separate(view, track, rows, whole) ?? stacked(view, track, rows, whole));
      },
    };
  }

  // The explorer

  async function read(packed) {
    const view = await unpack(packed), seconds = view.labels.map(() => 0);
    for (const track of view.tracks) {
      const {start, end} = track.spans = spans(track.edges);
      track.codes.forEach((code, row) => { seconds[code] += end[row] - start[row]; });
    }
    view.rarestFirst = [...seconds.keys()].sort((a, b) => seconds[a] - seconds[b]);
    if (view.signal) view.signal.spans = spans(view.signal.pieces);
    if (view.confidence) view.confidence.spans = spans(view.confidence.edges);
    return view;
  }

  function legendEntry({name, colour}) {
    const entry = document.createElement("span"), swatch = document.createElement("i");
    swatch.style.background = colour;
    entry.append(swatch, name);
    return entry;
  }

  // Returns a function that takes the view away again.
  async function show(root, view) {
    const part = (name) => root.querySelector(`.${name}`), [first, last] = view.span;
    const range = new Bokeh.Range1d({
      name: "time", start: first, end: last, bounds: [first, last], min_interval: Math.min(SHORTEST_S, last - first),
    });
    const panels = [
      ...(view.signal ? [signalPanel(view.signal, range)] : []),
      ...view.tracks.map((track) => trackPanel(view, track, range)),
      ...(view.confidence ? [confidencePanel(view, range)] : []),
    ];
    const ticker = new Bokeh.FixedTicker({ticks: []}), axis = panels.at(-1).figure.below[0];
    axis.setv({name: "clock", visible: true, ticker});
    const overlay = new Bokeh.Span({dimension: "height", line_color: MUTED});
    for (const {figure} of panels) {
      const zoom = new Bokeh.WheelZoomTool({dimensions: "width", speed: 1 / 300, maintain_focus: false});
      figure.add_tools(new Bokeh.PanTool({dimensions: "width"}), zoom, new Bokeh.CrosshairTool({overlay}));
      figure.toolbar.active_scroll = zoom;
    }
    const pointable = panels.map(({figure}) => figure);
    function describe({x}) {
      const facts = panels.flatMap((panel) => panel.describe?.(x) ?? []);
      part("pointed").textContent = [timeText(view, x, {decimals: 1}), ...facts].join("  ·  ");
    }
    if (view.tracks.length) panels.unshift(overviewPanel(view, range));

    let frame = null;
    function draw() {
      frame = null;
      const sight = {from: range.start, to: range.end, columns: Math.max(100, root.clientWidth - LEFT - RIGHT)};
      for (const panel of panels) panel.draw(sight);
      const ticks = timeTicks(view, sight);
      ticker.ticks = [...ticks.keys()];
      axis.major_label_overrides = ticks;
      const edges = [sight.from, sight.to].map((x) => timeText(view, x));
      part("sight").textContent = `${edges.join(" to ")} (${lengthText(sight.to - sight.from)})`;
    }
    const drawSoon = () => { frame ??= requestAnimationFrame(draw); };
    range.change.connect(drawSoon);
    const resizing = new ResizeObserver(drawSoon);
    resizing.observe(root);

    for (const button of root.querySelectorAll("button")) {
      const seconds = Math.min(Number(button.value), last - first);
      button.hidden = seconds === last - first && button.value !== "Infinity";
      button.onclick = () => {
        const start = Math.max(first, Math.min((range.start + range.end - seconds) / 2, last - seconds));
        range.setv({start, end: start + seconds});
      };
    }
    part("labels").replaceChildren(...[...view.rarestFirst].reverse().map((code) => legendEntry(view.labels[code])));
    part("channels").replaceChildren(...(view.signal?.channels ?? []).map(legendEntry));
    part("resolution").textContent = view.signal?.resolution ?? "";
    part("pointed").textContent = "";

    const doc = new Bokeh.Document();
    doc.add_root(new Bokeh.Column({children: panels.map(({figure}) => figure), sizing_mode: "stretch_width"}));
    for (const figure of pointable) figure.js_event_callbacks = {mousemove: [{execute: describe}]};
    draw();
    const shown = await Bokeh.embed.add_document_standalone(doc, part("plots"));
    return () => {
      resizing.disconnect();
      cancelAnimationFrame(frame);
      shown.clear();
      Bokeh.documents.splice(Bokeh.documents.indexOf(doc), 1);
    };
  }

  return (root) => {
    const views = JSON.parse(root.querySelector("script").textContent), menu = root.querySelector("select");
    let shown = Promise.resolve(null);
    menu.onchange = () => {
      root.ariaBusy = "true";
      shown = shown.then(async (remove) => {
        remove?.();
        const next = await show(root, await read(views[menu.selectedIndex]));
        root.ariaBusy = "false";
        return next;
      });
    };
    menu.onchange();
  };
})();
