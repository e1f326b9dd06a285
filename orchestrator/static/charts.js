// SVG charts for the report and the service's jobs page. Each replaces its container's content.
// Names come from users' files, so they only ever enter the page as text nodes.
"use strict";

const Charts = (() => {
  const COLOURS = 8;
  const ROW = 22;
  const CHARACTER = 6.5; // roughly, in pixels

  function fill(node, attributes, children) {
    for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
    for (const child of children.flat(Infinity)) if (child != null) node.append(child);
    return node;
  }
  const html = (tag, attributes, ...children) =>
    fill(document.createElement(tag), attributes, children);
  const svg = (tag, attributes, ...children) =>
    fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
  const tip = (...lines) => svg("title", {}, lines.flat().join("\n"));
  const label = (x, y, anchor, text, style = "") =>
    svg("text", { x, y, "text-anchor": anchor, class: style }, text);
  const note = (text) => html("p", { class: "note" }, text);
  const legend = (keys) => html("p", { class: "legend" },
    keys.map(([name, style]) => html("span", { class: `key ${style}` }, html("span", {}, name))));

  const number = (value) => value.toLocaleString("en", { maximumSignificantDigits: 15 });
  const seconds = (t) => `${t.toFixed(t < 10 ? 2 : 1)} s`;
  const shortened = (text, most) => (text.length > most ? `${text.slice(0, most - 1)}…` : text);
  const largest = (values, floor = -Infinity) => values.reduce((a, b) => Math.max(a, b), floor);
  const smallest = (values) => values.reduce((a, b) => Math.min(a, b), Infinity);
  const scale = ([a, b], [from, to]) => (value) => from + ((value - a) / (b - a)) * (to - from);
  const widthOf = (container) => Math.max(container.clientWidth, 320);

  function show(container, ...children) {
    container.classList.add("chart");
    container.replaceChildren(...children.filter(Boolean));
  }

  const canvas = (width, height, description, ...children) =>
    svg("svg", { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": description },
      children);

  /** Gives each name a colour class, in order of first appearance. */
  function palette(names) {
    return new Map([...new Set(names)].map((name, index) => [name, `c${index % COLOURS}`]));
  }

  /** About `count` round values in a range. */
  function ticks([low, high], count) {
    const rough = (high - low) / count;
    const power = 10 ** Math.floor(Math.log10(rough));
    const step = power * [1, 2, 5, 10].find((multiple) => multiple * power >= rough);
    const first = Math.ceil(low / step);
    return Array.from({ length: count + 1 }, (_, index) => (first + index) * step || 0)
      .filter((value) => value <= high);
  }

  const timeAxis = (range, x, top, bottom) =>
    ticks(range, Math.ceil((x(range[1]) - x(range[0])) / 70)).map((t) => [
      svg("line", { class: "grid", x1: x(t), x2: x(t), y1: top, y2: bottom }),
      label(x(t), bottom + 15, "middle", `${number(t)} s`),
    ]);

  /** An empty plot with seconds along the bottom, and the scales to draw in it. */
  function plot(container, xTitle, yTitle, end, values) {
    const [width, top, bottom] = [widthOf(container), 24, 240];
    const [low, high] = [smallest(values), largest(values)];
    const margin = Math.max((high - low) * 0.05 || 1, Math.abs(high) * 1e-12);
    const range = [low < 0 ? low - margin : Math.max(0, low - margin), high + margin];
    const levels = ticks(range, 6);
    const left = 16 + CHARACTER * largest(levels.map((level) => number(level).length), 2);
    const x = scale([0, end || 1], [left, width - 20]);
    const y = scale(range, [bottom, top]);
    const picture = canvas(width, bottom + 36, `${yTitle} against ${xTitle}`,
      timeAxis([0, end || 1], x, top, bottom),
      levels.map((level) => [
        svg("line", { class: "grid", x1: left, x2: width - 20, y1: y(level), y2: y(level) }),
        label(left - 8, y(level) + 4, "end", number(level)),
      ]),
      label(0, 12, "start", yTitle),
      label(width - 20, bottom + 32, "end", xTitle));
    return { x, y, picture };
  }

  // A source keeps its colour in every chart of the page.
  const sourceColours = new Map();
  function coloursOfSources(names) {
    return new Map([...new Set(names)].sort().map((name) => {
      if (!sourceColours.has(name)) sourceColours.set(name, `c${sourceColours.size % COLOURS}`);
      return [name, sourceColours.get(name)];
    }));
  }

  /** The best cost and the lower bound over time, with each step coloured by who made it. */
  function bounds(container, { improvements = [], bounds = [], end = 0 }) {
    const colours = coloursOfSources([...improvements, ...bounds].map((p) => p.source));
    const curves = [
      ["best cost", "plain", improvements.map((p) => ({ ...p, value: Number(p.cost) }))],
      ["lower bound", "muted dashed", bounds.map((p) => ({ ...p, value: Number(p.lower_bound) }))],
    ].filter(([, , points]) => points.length);
    if (!curves.length) return show(container, note("No cost or bound has been reported."));
    const all = curves.flatMap(([, , points]) => points);
    const last = largest(all.map((p) => p.t), end);
    const { x, y, picture } = plot(container, "time", "cost", last, all.map((p) => p.value));
    for (const [name, style, points] of curves) {
      const steps = points.map((p, i) => (i ? `H${x(p.t)}V` : `M${x(p.t)},`) + y(p.value));
      const dots = points.map((p) =>
        svg("circle", { class: `mark ${colours.get(p.source)}`, cx: x(p.t), cy: y(p.value), r: 4 },
          tip(`${name} ${number(p.value)}`, `${p.source}, at ${seconds(p.t)}`)));
      const line = svg("path", { class: `line ${style}`, d: `${steps.join("")}H${x(last)}` });
      fill(picture, {}, [line, dots]);
    }
    show(container, picture, legend([...curves, ...colours]));
  }

  /** Series of {name, style, points: [{x, y, detail}]}, with x in seconds. */
  function lines(container, series, xTitle, yTitle) {
    const all = series.flatMap(({ points }) => points);
    const end = largest(all.map((p) => p.x));
    const { x, y, picture } = plot(container, xTitle, yTitle, end, [0, ...all.map((p) => p.y)]);
    for (const { name, style, points } of series) {
      const corners = points.map((p) => `${x(p.x)},${y(p.y)}`).join(" ");
      const dots = points.map((p) =>
        svg("circle", { class: "mark", cx: x(p.x), cy: y(p.y), r: 4 }, tip(name, p.detail)));
      const line = svg("polyline", { class: `line ${style}`, points: corners });
      picture.append(svg("g", { class: style.split(" ")[0] }, line, dots));
    }
    show(container, picture, legend(series.map(({ name, style }) => [name, style])));
  }

  /** One bar for each [title, names], split by how often each name occurs. */
  function shares(container, rows) {
    const filled = rows.filter(([, names]) => names.length);
    if (!filled.length) return show(container, note("No answer or bound has been credited."));
    const colours = coloursOfSources(filled.flatMap(([, names]) => names));
    const width = widthOf(container);
    const bars = filled.map(([title, names], row) => {
      const top = 52 * row + 20;
      let x = 0;
      const parts = [...colours].map(([name, colour]) => {
        const count = names.filter((other) => other === name).length;
        const size = (width * count) / names.length;
        x += size;
        return count ? bar(x - size, size, top, colour, `${name} ${count}`, []) : null;
      });
      return [label(0, top - 6, "start", `${title} (${names.length})`, "name"), parts];
    });
    show(container, canvas(width, 52 * filled.length, "Credit by source", bars),
      legend([...colours]));
  }

  function bar(x, width, y, style, name, detail) {
    const size = { x, y, width: width > 4 ? width - 1 : Math.max(width, 1), height: ROW - 4, rx: 2 };
    return svg("g", { class: style },
      svg("rect", { class: "mark", ...size }, tip(name, detail)),
      width > CHARACTER * name.length + 6 ? label(x + 4, y + 13, "start", name, "inside") : null);
  }

  /** The argument of `bounds`, from a Chrome trace. */
  function progressOf({ traceEvents }) {
    const marks = (name) => traceEvents
      .filter((event) => event.ph === "i" && event.name === name)
      .map(({ ts, args }) => ({ t: ts / 1e6, ...args }));
    const end = largest(traceEvents.map(({ ts = 0, dur = 0 }) => (ts + dur) / 1e6), 0);
    return { improvements: marks("improved"), bounds: marks("bounded"), end };
  }

  function lanesOf({ traceEvents }) {
    const lanes = new Map();
    for (const { ph, tid, name, cat, ts, dur, args = {} } of traceEvents) {
      if (!lanes.has(tid)) lanes.set(tid, { name: `thread ${tid}`, spans: [] });
      const lane = lanes.get(tid);
      if (ph === "M" && name === "thread_name") lane.name = String(args.name);
      if (ph !== "X") continue;
      lane.isRequest = cat === "request";
      lane.spans.push({ name, start: ts / 1e6, end: (ts + dur) / 1e6, args });
    }
    return [...lanes.values()].filter((lane) => lane.spans.length);
  }

  /** How long requests were in flight, and the stretches of that in which no actor worked. */
  function waiting(lanes) {
    const changes = lanes.flatMap(({ isRequest, spans }) =>
      spans.flatMap(({ start, end }) => [[start, isRequest, 1], [end, isRequest, -1]]));
    const idle = [];
    let [requests, calls, inFlight, before] = [0, 0, 0, 0];
    for (const [t, isRequest, step] of changes.sort((a, b) => a[0] - b[0])) {
      if (requests > 0) inFlight += t - before;
      if (requests > 0 && calls === 0) {
        if (idle.at(-1)?.end === before) idle.at(-1).end = t;
        else idle.push({ name: "waiting", start: before, end: t, args: {} });
      }
      if (isRequest) requests += step;
      else calls += step;
      before = t;
    }
    return { idle, inFlight };
  }

  /** A lane's bars. Those that would land on an already painted pixel are left out. */
  function laneBars(spans, style, x, range, y) {
    let painted = -Infinity;
    return spans.map(({ name, start, end, args }) => {
      const [from, to] = [x(Math.max(start, range[0])), x(Math.min(end, range[1]))];
      if (to < from || to < painted + 1) return null;
      painted = to;
      const faded = args.outcome && args.outcome !== "answered" ? " unanswered" : "";
      const detail = Object.entries(args).map(([key, value]) => `${key}: ${value}`);
      return bar(from, to - from, y, style + faded, name,
        [`${seconds(start)} to ${seconds(end)}`, ...detail]);
    });
  }

  /** Dragging calls `zoom` with the two x coordinates; a double click calls it with none. */
  function makeZoomable(picture, height, zoom) {
    const place = (event) => new DOMPoint(event.clientX, event.clientY)
      .matrixTransform(picture.getScreenCTM().inverse()).x;
    picture.classList.add("zoomable");
    picture.ondblclick = () => zoom();
    picture.onmousedown = (down) => {
      const box = picture.appendChild(svg("rect", { class: "selection", height }));
      const ends = (event) => [place(down), place(event)].sort((a, b) => a - b);
      picture.onmousemove = (event) =>
        fill(box, { x: ends(event)[0], width: ends(event)[1] - ends(event)[0] }, []);
      addEventListener("mouseup", (event) => {
        const [from, to] = ends(event);
        box.remove();
        if (to - from > 4) zoom(from, to);
      }, { once: true });
    };
  }

  /** A lane per actor and per request in flight, shaded where the run could only wait. */
  function timeline(container, trace, zoomed) {
    const lanes = lanesOf(trace);
    if (!lanes.length) return show(container, note("No actor or annealer has been called."));
    const progress = progressOf(trace);
    const range = zoomed ?? [0, progress.end || 1];
    const { idle, inFlight } = waiting(lanes);
    const rows = lanes.map((lane) => ({ ...lane, style: lane.isRequest ? "c1" : "c0" }));
    // The instants between one call and the next would each be painted a whole pixel wide.
    const pixel = (range[1] - range[0]) / widthOf(container);
    const waits = idle.filter(({ start, end }) => end - start >= pixel);
    if (inFlight) rows.push({ name: "only waiting", spans: waits, style: "idle" });

    const [width, bottom] = [widthOf(container), ROW * (rows.length + 1)];
    const left = 16 + CHARACTER * Math.min(20, largest(rows.map((row) => row.name.length), 13));
    const x = scale(range, [left, width - 20]);
    const name = (text, row) => label(left - 8, ROW * row + 15, "end", shortened(text, 20), "name");
    const shades = waits
      .map(({ start, end }) => [x(Math.max(start, range[0])), x(Math.min(end, range[1]))])
      .filter(([from, to]) => to > from)
      .map(([from, to]) =>
        svg("rect", { class: "shade", x: from, width: to - from, height: bottom }));
    const answers = progress.improvements.filter(({ t }) => t >= range[0] && t <= range[1])
      .map((p) => svg("circle", { class: "mark c2", cx: x(p.t), cy: ROW / 2, r: 4 },
        tip(`cost ${p.cost}`, `${p.source}, at ${seconds(p.t)}`)));
    const picture = canvas(width, bottom + 20, "Timeline of actors and annealer requests",
      timeAxis(range, x, 0, bottom), shades, name("better answer", 0), answers,
      rows.map((row, index) => [
        name(row.name, index + 1),
        laneBars(row.spans, row.style, x, range, ROW * (index + 1) + 2),
      ]));
    const time = scale([left, width - 20], range);
    makeZoomable(picture, bottom, (...ends) =>
      timeline(container, trace, ends.length ? ends.map(time) : undefined));

    const waited = idle.reduce((sum, { start, end }) => sum + end - start, 0);
    const keys = [["actor at work", "c0"], ["annealer request (pale if unanswered)", "c1"]];
    show(container, picture, legend(keys), inFlight && note(
      `Requests were in flight for ${seconds(inFlight)}. Actors worked through ` +
      `${Math.round(100 * (1 - waited / inFlight))}% of that time.`));
  }

  return { bounds, timeline, progressOf, lines, shares, palette, html, seconds };
})();
