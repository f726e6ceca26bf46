// What the nodes' colours can stand for. A scene is {stage, frame, fluid, counts}.

import { COLORS } from "./colors.js";
import { clamp } from "./dom.js";

export const VIEWS = {
  estimate: "Estimate",
  difference: "Walkers now",
  visits: "Time spent",
  fluid: "Fluid limit",
  exact: "Exact vector",
};

const CAPTIONS = {
  estimate: "The walkers’ estimate: blue minus orange, averaged over time",
  difference: "Blue minus orange walkers, at this instant",
  visits: "Where the walkers have spent their time",
  fluid: "Fluid limit (infinitely many walkers), for comparison",
  exact: "Exact Fiedler vector, for comparison",
  stationary: "Exact stationary distribution, for comparison",
};

const SHADE_STEPS = 24;
const shadesOf = (hex) =>
  Array.from({ length: SHADE_STEPS + 1 }, (_, step) => {
    const channel = (at) =>
      255 + ((parseInt(hex.slice(at, at + 2), 16) - 255) * step) / SHADE_STEPS;
    return `rgb(${[1, 3, 5].map((at) => Math.round(channel(at)))})`;
  });
const SHADES = { x: shadesOf(COLORS.x), y: shadesOf(COLORS.y), share: shadesOf(COLORS.green) };

export function countWalkers({ stage, frame }) {
  const counts = [0, 1].map(() => new Uint32Array(stage.names.length));
  frame.walkers.forEach((node, walker) => counts[+(2 * walker >= frame.walkers.length)][node]++);
  return counts;
}

/** Returns {caption, values, sides, color(node), depth(node)}, and `why` if there is nothing to show. */
export function fieldOf(view, { stage, frame, fluid, counts }) {
  const size = stage.names.length;
  const n = frame.walkers.length / 2;
  const values = {
    estimate: () => frame.estimate,
    difference: () => new Float32Array(counts[0]).map((x, node) => (x - counts[1][node]) / n),
    visits: () => frame.visits,
    stationary: () => stage.pi,
    fluid: () => fluid?.z,
    exact: () => frame.exact,
  }[view]();
  const field = {
    view,
    caption: CAPTIONS[view],
    values,
    sides: new Int8Array(size),
    depth: () => 0,
  };
  if (!values) return { ...field, why: whyNot(view, stage, fluid), color: () => COLORS.undecided };

  const shares = view === "visits" || view === "stationary";
  const densities = view === "difference" || view === "fluid";
  // Densities keep one scale, so that a border which fades is seen to fade.
  const full = shares
    ? 1.15 * typical(stage.pi, 0.97)
    : densities
      ? 2.5 / size
      : typical(values, 0.9);
  const palest = shares || densities ? 0.06 : 0.3;
  if (view === "estimate") field.sides = frame.sides;
  else if (!shares)
    values.forEach(
      (value, node) => (field.sides[node] = Math.abs(value) > full / 1000 ? Math.sign(value) : 0),
    );
  field.depth = (node) =>
    shares || field.sides[node]
      ? palest + (1 - palest) * clamp(Math.abs(values[node]) / full, 0, 1)
      : 0;
  field.color = (node) => {
    const shades = shares ? SHADES.share : [SHADES.y, null, SHADES.x][field.sides[node] + 1];
    return shades ? shades[Math.round(field.depth(node) * SHADE_STEPS)] : COLORS.undecided;
  };
  return field;
}

function whyNot(view, stage, fluid) {
  if (view === "fluid") return fluid?.why ?? "Solving the equations…";
  if (!stage.connected) return "A graph in pieces has no Fiedler vector.";
  return stage.lambda2 === null
    ? "The exact solver gave up on this graph."
    : "λ₂ is repeated too often to compare.";
}

/** A high quantile of the sizes, which a few extreme nodes do not move. */
function typical(values, share) {
  const sizes = values.map(Math.abs).sort();
  return sizes[Math.floor(share * (sizes.length - 1))] || sizes.at(-1) || 1;
}
