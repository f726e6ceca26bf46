// The sentences that say what is happening.

import { clamp, figure, shorten, whole } from "./dom.js";

export function clockText({ stage, frame }, fine = false) {
  const decimals = clamp(Math.ceil(Math.log10(stage.mean_rate)) - 1, 1, 12) + (fine ? 2 : 0);
  const plain = frame.time < 1e9 && (frame.time === 0 || stage.mean_rate < 1e12);
  return `t = ${plain ? frame.time.toFixed(decimals) : frame.time.toExponential(2)}`;
}

export function storyText({ stage, frame }, view) {
  const size = stage.names.length;
  const [blue, orange] = [1, -1].map((side) => frame.sides.filter((own) => own === side).length);
  const found = frame.seen?.reduce((sum, seen) => sum + seen) ?? size;
  if (frame.kappa === 0)
    return "With κ = 0 nobody fights: blue and orange walkers mingle, and no border forms.";
  if (found < size)
    return `The walkers are exploring. So far they have found ${whole(found)} ${found > 1 ? "nodes" : "node"}.`;
  if (!stage.connected)
    return "The graph is in pieces, so it has no Fiedler vector until an edge joins them.";
  if (frame.time === 0)
    return "Blue and orange walkers fight where they meet. Press Play: can they split the graph?";
  if (frame.separation === "mixed")
    return "Too little fighting: blue and orange stay mixed, and no border forms. Raise κ.";
  if (frame.separation === "unclear" && frame.kappa < size * stage.lambda2)
    return "κ is below the marked threshold. Will blue and orange stay apart?";
  if (!blue || !orange)
    return "The walkers roam and fight. A node takes a colour once one type clearly holds it.";
  const undecided = size - blue - orange;
  const verb = undecided > size / 5 ? "A border is forming:" : "The walkers have split the graph:";
  return `${view === "estimate" ? verb : "Averaged over time,"} ${whole(blue)} ${blue > 1 ? "nodes are" : "node is"} blue, ${whole(orange)} orange${undecided ? `, ${whole(undecided)} undecided` : ""}.`;
}

export function eventText({ kind, walker, source, target, rate }, { stage, frame }) {
  const n = frame.walkers.length / 2;
  const who = walker < n ? "a blue walker" : "an orange walker";
  const [from, to] = [source, target].map((node) => shorten(stage.names[node], 20));
  if (kind === "move")
    return `Hop: ${who} goes from ${from} to ${to}. Walkers leave ${from} at rate ${figure(rate)}.`;
  const rivals = Math.round((rate * n) / frame.kappa);
  const fate =
    source === target
      ? "the draw puts it back on the same node"
      : `it joins one of its own on ${to}`;
  return `Kill: ${who} dies on ${from}, at rate ${figure(rate)} (${rivals} × κ/n). Relocation: ${fate}.`;
}

export function nodeLines(node, { stage, frame, counts }, fields) {
  const side = ["orange", "undecided", "blue"][frame.sides[node] + 1];
  const others = {
    difference: "difference now",
    visits: "share of time",
    stationary: "exact share",
    fluid: "fluid limit",
    exact: "exact",
  };
  return [
    shorten(stage.names[node], 80),
    `walkers here: ${counts[0][node]} blue, ${counts[1][node]} orange`,
    `estimate: ${figure(frame.estimate[node])} (${side})`,
    ...fields
      .filter(({ view, values }) => values && others[view])
      .map(({ view, values }) => `${others[view]}: ${figure(values[node])}`),
  ];
}
