// The graph on its canvas, with the choice of view. The page and the replay share it.

import { Camera } from "./camera.js";
import { COLORS } from "./colors.js";
import { button, clamp, freshContext, h, labelled, optionsOf, setText, whole } from "./dom.js";
import { attachGestures } from "./gestures.js";
import { legendFor } from "./legend.js";
import { EdgeLayer, line, paintCaption, paintCut, paintNodes, paintRings } from "./paint.js";
import { VIEWS, countWalkers, fieldOf } from "./views.js";
import { Walkers } from "./walkers.js";
import { nodeLines } from "./words.js";

const CALM = matchMedia("(prefers-reduced-motion: reduce)");

export class Viewer {
  camera = new Camera();
  walkers = new Walkers();
  edgeLayer = new EdgeLayer(() => this.repaint());
  node = null; // under the pointer or the keyboard's cursor
  edge = null; // under the pointer, while edges are being cut
  anchor = null; // the first end of an edge that is being chosen
  tool = null; // "remove_nodes", "remove_edges" or "add_edges"
  shown = (node) => !this.scene.frame.seen || this.scene.frame.seen[node];

  /** `without` lists views that cannot be had; `onView` and `onEdit` hear of the visitor's choices. */
  constructor({ without = [], onView = () => {}, onEdit } = {}) {
    const offered = (pairs) => optionsOf(pairs.filter(([view]) => !without.includes(view)));
    const onchange = () => {
      if (this.scene) this.#colour();
      onView();
    };
    const zoom = (label, name, factor) =>
      button(label, () => (this.camera.zoomBy(factor), this.repaint()), {
        "aria-label": name,
        title: name,
      });
    this.onEdit = onEdit;
    this.view = h("select", { onchange }, ...offered(Object.entries(VIEWS)));
    this.beside = h(
      "select",
      { onchange },
      ...offered([
        ["nothing", "Nothing"],
        ["exact", "Exact"],
        ["fluid", VIEWS.fluid],
      ]),
    );
    this.canvas = h("canvas", { role: "img", "aria-label": "Graph", tabIndex: 0 });
    this.tip = h(".tip", { hidden: true });
    this.spoken = h(".spoken", { "aria-live": "polite" });
    this.bar = h(".viewbar", {}, labelled("Show", this.view), labelled("Beside", this.beside));
    const zooms = h(
      ".zoom",
      {},
      zoom("+", "Zoom in", 1.5),
      zoom("−", "Zoom out", 1 / 1.5),
      zoom("Fit", "Fit to the window", 0),
    );
    this.box = h(".canvasbox", {}, this.canvas, zooms, this.tip, this.spoken);
    this.element = h("section.viewer", {}, this.bar, this.box);
    new ResizeObserver(([{ contentRect }]) => {
      this.size = [Math.floor(contentRect.width), Math.floor(contentRect.height)];
      this.repaint();
    }).observe(this.box);
    attachGestures(this);
  }

  get wantsFluid() {
    return [this.view.value, this.beside.value].includes("fluid");
  }

  /** Show a scene, {stage, frame, fluid}. `motion` is for Walkers.update. */
  show(scene, motion = {}) {
    const { stage } = scene;
    if (stage !== this.scene?.stage) {
      this.node = this.edge = this.anchor = null;
      const counts = `${whole(stage.names.length)} nodes and ${whole(stage.edges.length / 2)} edge${stage.edges.length === 2 ? "" : "s"}`;
      this.canvas.setAttribute(
        "aria-label",
        `Graph of ${counts}. Arrow keys go from node to node.`,
      );
    }
    this.scene = { ...scene, counts: countWalkers(scene) };
    this.walkers.update(scene, CALM.matches && !motion.spotlight ? {} : motion);
    this.#colour();
  }

  #colour() {
    const [view, beside] = [this.view.value, this.beside.value];
    const second = view === "visits" && beside === "exact" ? "stationary" : beside;
    this.fields = [view, second]
      .filter((name) => name !== "nothing")
      .map((name) => fieldOf(name, this.scene));
    this.repaint();
  }

  setTool(tool) {
    [this.tool, this.anchor, this.edge] = [tool, null, null];
    this.canvas.style.cursor = tool ? "crosshair" : "";
    this.repaint();
  }

  pointAt(place) {
    if (!this.camera.key) return;
    const node = this.camera.nearestNode(place, this.shown);
    const cutting = node === null && this.tool === "remove_edges";
    this.point(
      node,
      cutting ? this.camera.nearestEdge(place, this.scene.stage.edges, this.shown) : null,
    );
  }

  point(node, edge = null) {
    if (node !== null && node !== this.node)
      setText(this.spoken, nodeLines(node, this.scene, this.fields).join(". "));
    [this.node, this.edge] = [node, edge];
    this.repaint();
  }

  /** Use the tool on what is pointed at. An edge is chosen by itself, or by one end and then the other. */
  choose() {
    const { tool, node, edge, anchor } = this;
    const pair = anchor !== null && node !== null && node !== anchor ? [anchor, node] : edge;
    const nodes = tool === "remove_nodes" ? node !== null && [node] : pair;
    this.anchor = tool && !nodes && node !== anchor ? node : null;
    if (tool && nodes)
      this.onEdit(
        tool,
        nodes.map((one) => this.scene.stage.names[one]),
      );
    this.repaint();
  }

  repaint() {
    this.pending ||= requestAnimationFrame(() => {
      this.pending = 0;
      if (this.scene && this.size?.[1] > 60) this.#paint();
    });
  }

  #paint() {
    const { camera, scene, fields } = this;
    const [width, height] = this.size;
    const context = freshContext(this.canvas, width, height);
    const compared = fields.length > 1 && fields[0].view !== "visits";
    const legend = legendFor(context, width, fields[0].view, compared);
    const stacked = width < 1.15 * height;
    const pane = [
      width / (stacked ? 1 : fields.length),
      (height - legend.height) / (stacked ? fields.length : 1),
    ].map(Math.floor);
    camera.project(scene.stage, ...pane);
    this.walkers.advance();
    const disagree = (node) =>
      fields[0].sides[node] * fields[1].sides[node] < 0 && this.shown(node);
    const disagreeing = compared ? [...camera.x.keys()].filter(disagree) : [];
    fields.forEach((field, k) => {
      context.save();
      context.translate(stacked ? 0 : k * pane[0], stacked ? k * pane[1] : 0);
      context.beginPath();
      context.rect(0, 0, ...pane);
      context.clip();
      this.edgeLayer.paintOn(context, camera, scene);
      paintCut(context, camera, scene.stage, field, this.shown);
      this.#paintChosenEdge(context);
      paintNodes(context, camera, scene.stage, field, this.shown);
      paintRings(context, camera, disagreeing, COLORS.ink, [4, 3]);
      if (["estimate", "difference", "visits"].includes(field.view))
        this.walkers.paint(context, camera);
      paintRings(
        context,
        camera,
        [this.node, this.anchor].filter((node) => node !== null),
        this.tool ? COLORS.pink : COLORS.ink,
      );
      paintCaption(context, camera, field);
      Object.assign(context, { strokeStyle: "#dfe3ea", lineWidth: 2 });
      if (k) line(context, 0, 0, stacked ? width : 0, stacked ? 0 : pane[1]);
      context.restore();
    });
    legend.paint(height - legend.height);
    this.canvas.style.touchAction = camera.zoom > 1 ? "none" : "pan-y";
    this.#placeTip();
    if (this.walkers.moving) this.repaint();
  }

  #paintChosenEdge(context) {
    const [u, v] = this.edge ?? [this.anchor, this.node];
    if (u === null || v === null) return;
    Object.assign(context, { strokeStyle: COLORS.pink, lineWidth: 5 });
    line(context, this.camera.x[u], this.camera.y[u], this.camera.x[v], this.camera.y[v]);
  }

  #placeTip() {
    const { tip, node, camera } = this;
    tip.hidden = node === null;
    if (tip.hidden) return;
    setText(tip, nodeLines(node, this.scene, this.fields).join("\n"));
    const above = camera.y[node] - camera.radius - 10 - tip.offsetHeight;
    tip.style.left = `${clamp(camera.x[node] - tip.offsetWidth / 2, 4, this.size[0] - tip.offsetWidth - 4)}px`;
    tip.style.top = `${above > 0 ? above : camera.y[node] + camera.radius + 10}px`;
  }
}
