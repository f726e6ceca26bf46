// Three small plots that set the walkers against the exact answer.

import { COLORS } from "./colors.js";
import { clamp, figure, font, freshContext, h, setText } from "./dom.js";
import { circle, line } from "./paint.js";

const GAP_MS = 120; // between repaints
const GREY = "#566072";

export class Plots {
  constructor() {
    const key = (color, dashed) =>
      h(dashed ? "span.key.dashed" : "span.key", { style: `--key: ${color}` });
    this.keys = {
      cosine: key(COLORS.green),
      rayleigh: key(COLORS.green),
      death: key(COLORS.pink),
      lambda2: key(COLORS.ink, true),
    };
    const plot = (title, aside, ...keys) => {
      const canvas = h("canvas", { role: "img", "aria-label": `Plot: ${title}` });
      const caption = h(
        "figcaption",
        {},
        h("span", {}, h("b", {}, title), aside),
        h("span", {}, ...keys),
      );
      return { canvas, element: h("figure", {}, caption, h(".plotbox", {}, canvas)) };
    };
    const exact = key(COLORS.ink);
    setText(exact, "exact");
    this.cutText = h("span");
    this.parts = [
      plot("Cosine with exact", null, this.keys.cosine),
      plot("Eigenvalue", this.keys.lambda2, this.keys.rayleigh, this.keys.death),
      plot("Sorted estimate", exact, this.cutText),
    ];
    this.element = h(
      "section.plots",
      { "aria-label": "Comparison with the exact answer" },
      ...this.parts.map((part) => part.element),
    );
    new ResizeObserver(() => this.show(this.scene, this.record)).observe(this.element);
  }

  /** `record` is {curves, marks}. */
  show(scene, record) {
    Object.assign(this, { scene, record });
    if (!scene || this.timer || this.element.hidden) return;
    this.timer = setTimeout(
      () => {
        this.timer = 0;
        this.#paint(this.scene, this.record);
      },
      clamp((this.painted ?? 0) + GAP_MS - performance.now(), 0, GAP_MS),
    );
  }

  #paint({ stage, frame }, { curves, marks }) {
    this.painted = performance.now();
    setText(
      this.keys.cosine,
      frame.cosine === null ? "no exact vector" : `now ${frame.cosine.toFixed(3)} (1 is perfect)`,
    );
    setText(this.keys.rayleigh, `Rayleigh ${figure(frame.rayleigh)}`);
    setText(this.keys.death, `death rate ${figure(frame.death_rate)}`);
    setText(this.keys.lambda2, `exact λ₂ ${figure(stage.lambda2)}`);
    const [weight, ratioCut, ncut] = (frame.cut ?? []).map(figure);
    setText(
      this.cutText,
      frame.cut ? `cut ${weight} · RatioCut ${ratioCut} · NCut\u00a0${ncut}` : "no cut yet",
    );

    const end = curves.time.at(-1) || 1 / stage.mean_rate;
    const overTime = (canvas, top, series) => {
      const axes = paintAxes(canvas, [0, end], [0, top], ["0", `time ${figure(end)}`]);
      paintMarks(axes, marks, frame.time < curves.time.at(-1) && frame.time);
      for (const [values, color, dashes] of series)
        paintCurve(axes, curves.time, values, color, dashes);
    };
    overTime(this.parts[0].canvas, 1, [[curves.cosine, COLORS.green]]);
    const highest = Math.max(...curves.lambda2.filter(Number.isFinite), 0) || frame.rayleigh || 1;
    overTime(this.parts[1].canvas, Number((6 * highest).toPrecision(1)), [
      [curves.lambda2, COLORS.ink, [5, 4]],
      [curves.death_rate, COLORS.pink],
      [curves.rayleigh, COLORS.green],
    ]);
    paintSorted(this.parts[2].canvas, frame);
  }
}

function paintAxes(canvas, [left, right], [bottom, top], ends) {
  const { clientWidth: width, clientHeight: height } = canvas.parentElement;
  const context = freshContext(canvas, width, height);
  const x = (value) => 42 + ((value - left) / (right - left)) * (width - 50);
  const y = (value) => height - 19 - ((value - bottom) / (top - bottom)) * (height - 28);
  Object.assign(context, {
    font: font(11),
    fillStyle: GREY,
    strokeStyle: "#e3e6ec",
    textBaseline: "middle",
    textAlign: "right",
  });
  for (const value of [bottom, (bottom + top) / 2, top]) {
    line(context, x(left), y(value), x(right), y(value));
    context.fillText(figure(value), 37, y(value));
  }
  context.fillText(ends[1], x(right), height - 7);
  context.textAlign = "left";
  context.fillText(ends[0], x(left), height - 7);
  return { context, x, y, top: y(top), bottom: y(bottom) };
}

function paintMarks({ context, x, top, bottom }, marks, cursor) {
  let free = -Infinity;
  for (const [time, kind] of marks.filter(([at]) => at > 0)) {
    Object.assign(context, {
      strokeStyle: "#98a1b0",
      lineWidth: 1,
      fillStyle: GREY,
      textAlign: "right",
    });
    line(context, x(time), top, x(time), bottom);
    if (x(time) > free) context.fillText(kind, x(time) - 3, bottom - 7);
    free = x(time) + 26;
  }
  Object.assign(context, { strokeStyle: COLORS.ink, lineWidth: 1.5 });
  if (cursor !== false) line(context, x(cursor), top, x(cursor), bottom);
}

/** The line breaks where a value is missing, and runs off the top where it is too large. */
function paintCurve({ context, x, y, top, bottom }, xs, values, color, dashes = []) {
  context.save();
  context.beginPath();
  context.rect(0, top - 2, 1e5, bottom - top + 4);
  context.clip();
  Object.assign(context, {
    strokeStyle: color,
    lineWidth: dashes.length ? 1.3 : 2,
    lineJoin: "round",
  });
  context.setLineDash(dashes);
  context.beginPath();
  values.forEach((value, k) => {
    if (Number.isFinite(value))
      context[Number.isFinite(values[k - 1]) ? "lineTo" : "moveTo"](
        x(xs[k]),
        Math.max(y(value), -1000),
      );
  });
  context.stroke();
  context.restore();
}

function paintSorted(canvas, { estimate, exact, sides }) {
  const guide = exact ?? estimate;
  const stride = Math.ceil(guide.length / 400);
  const order = [...guide.keys()]
    .sort((i, j) => guide[i] - guide[j])
    .filter((_, rank) => rank % stride === 0);
  const top = Number(
    (1.5 * guide.reduce((most, value) => Math.max(most, Math.abs(value)), 1e-3)).toPrecision(1),
  );
  const axes = paintAxes(
    canvas,
    [-0.5, order.length - 0.5],
    [-top, top],
    ["", exact ? "nodes, in the exact order" : "nodes"],
  );
  if (exact)
    paintCurve(
      axes,
      [...order.keys()],
      order.map((node) => exact[node]),
      COLORS.ink,
    );
  order.forEach((node, rank) => {
    axes.context.fillStyle = [COLORS.y, "#a9afba", COLORS.x][sides[node] + 1];
    circle(
      axes.context,
      axes.x(rank),
      axes.y(clamp(estimate[node], -top, top)),
      order.length > 100 ? 1.5 : 3,
    );
    axes.context.fill();
  });
}
