// The legend, painted on the graph's own canvas so that it is in every saved picture.

import { COLORS } from "./colors.js";
import { clamp, font } from "./dom.js";
import { circle, line } from "./paint.js";
import { paintWalker } from "./walkers.js";

const ROW = 21;
const ZOOM_BUTTONS = 105; // they lie over the end of the last row

const disc = (color) => (context, x, y) => {
  Object.assign(context, { fillStyle: color, strokeStyle: "rgba(30, 36, 48, 0.55)", lineWidth: 1 });
  circle(context, x, y, 6.5);
  context.fill();
  context.stroke();
};

function cutKey(context, x, y) {
  Object.assign(context, { strokeStyle: COLORS.ink, lineWidth: 2.4 });
  line(context, x - 7, y, x + 7, y);
}

function walkersKey(context, x, y) {
  paintWalker(context, [x - 5, y], 3.8, true);
  paintWalker(context, [x + 5, y], 3.8, false);
}

function ringKey(context, x, y) {
  Object.assign(context, { strokeStyle: COLORS.ink, lineWidth: 1.8 });
  context.setLineDash([3, 2]);
  circle(context, x, y, 6.5);
  context.stroke();
  context.setLineDash([]);
}

/** Returns the height that the legend needs at this width, and a function that paints it there. */
export function legendFor(context, width, view, disagreeing) {
  const sides = [
    [disc(COLORS.x), "blue side (+)"],
    [disc(COLORS.y), "orange side (−)"],
    [disc(COLORS.undecided), view === "estimate" ? "undecided" : "zero"],
    [cutKey, "cut edge"],
  ];
  const entries = [
    ...(view === "visits" ? [[disc(COLORS.green), "time spent"]] : sides),
    [walkersKey, "walkers"],
  ];
  if (disagreeing) entries.push([ringKey, "signs disagree"]);
  entries.push([null, "deeper = larger"]);
  const [size, gap] = width < 500 ? [11.5, 10] : [clamp(width / 115, 13, 16), 17];
  context.font = font(size);
  let [x, y] = [12, 0];
  const placed = entries.map(([key, label]) => {
    const length = (key ? 21 : 0) + context.measureText(label).width;
    const rest = y || width >= 500 ? ZOOM_BUTTONS : 4;
    if (x + length > width - rest) [x, y] = [12, y + ROW];
    x += length + gap;
    return { key, label, left: x - length - gap, down: y + 14 };
  });
  const paint = (top) => {
    Object.assign(context, { font: font(size), textAlign: "left", textBaseline: "middle" });
    for (const { key, label, left, down } of placed) {
      key?.(context, left + 8, top + down);
      context.fillStyle = "#566072";
      context.fillText(label, left + (key ? 21 : 0), top + down + 0.5);
    }
  };
  return { height: y + ROW + (width < 500 ? 15 : 11), paint };
}
