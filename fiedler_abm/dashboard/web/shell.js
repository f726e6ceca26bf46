// The frame around the graph: the header, the edit tools, the drawer and the notices.

import { button, h, labelled, optionsOf, setText, shorten } from "./dom.js";
import { SettingsDrawer, lessonPanel, lessonsDrawer, saveDrawer } from "./drawers.js";

const TOOLS = {
  remove_nodes: ["Remove node", "Click a node to remove it."],
  remove_edges: ["Cut edge", "Click an edge, or its two ends, to cut it."],
  add_edges: ["Add edge", "Click two nodes to join them."],
};

export class Shell {
  constructor(app) {
    const { viewer, transport, plots } = (this.app = app);
    this.settings = new SettingsDrawer(app);
    this.story = h("p.story", {}, "Setting up…");
    this.notice = h(".notice", { hidden: true });
    this.lesson = h("aside.lesson", { hidden: true, "aria-label": "Lesson" });
    this.drawer = h("aside.drawer", { hidden: true });
    this.graphs = h("select", { onchange: () => app.ask({ do: "open", name: this.graphs.value }) });
    const picker = h("input", {
      type: "file",
      hidden: true,
      onchange: () => app.upload(picker.files[0]).then(() => (picker.value = "")),
    });
    const toggle = (label, onclick) => button(label, onclick, { "aria-pressed": false });
    this.tabs = Object.fromEntries(
      ["Lessons", "Settings", "Download"].map((name) => [
        name,
        toggle(name, () => this.openDrawer(name)),
      ]),
    );
    this.plotsTab = toggle("Plots", () => this.showPlots(plots.element.hidden));
    this.tools = Object.entries(TOOLS).map(([tool, [label]]) =>
      toggle(label, () => this.setTool(viewer.tool === tool ? null : tool)),
    );
    this.hint = h("span.hint", { hidden: true });
    viewer.bar.append(
      h(".tools", { role: "group", "aria-label": "Edit while it runs" }, ...this.tools),
    );
    viewer.box.append(this.hint, this.notice);
    plots.element.hidden = true;

    const { Lessons, Settings, Download } = this.tabs;
    const header = h(
      "header",
      {},
      h("h1", {}, h("i.blue"), h("i.orange"), "Rival walkers"),
      h(
        ".source",
        {},
        labelled("Graph", this.graphs),
        button("Open file", () => picker.click()),
        picker,
      ),
      h("nav", {}, Lessons, this.plotsTab, Settings, Download),
    );
    const centre = h(
      "main.centre",
      {},
      this.story,
      viewer.element,
      transport.element,
      plots.element,
    );
    // The attribute keeps JupyterLab's shortcuts off our keys.
    this.element = h(
      ".fiedler",
      { "data-lm-suppress-shortcuts": true },
      h(".shell", {}, header, h(".columns", {}, this.lesson, centre, this.drawer)),
    );
    this.#acceptDrops();
  }

  #acceptDrops() {
    const { element } = this;
    element.ondragover = (event) => {
      event.preventDefault();
      element.classList.toggle("dropping", event.dataTransfer.types.includes("Files"));
    };
    element.ondragleave = () => element.classList.remove("dropping");
    element.ondrop = (event) => {
      event.preventDefault();
      element.classList.remove("dropping");
      this.app.upload(event.dataTransfer.files[0]);
    };
  }

  /** Open a drawer; close it if it is the open one, or `name` is null. */
  openDrawer(name) {
    this.opened = name === this.opened ? null : name;
    for (const [own, tab] of Object.entries(this.tabs))
      tab.setAttribute("aria-pressed", own === this.opened);
    this.drawer.hidden = !this.opened || !this.app.menus;
    if (this.drawer.hidden) return;
    const fill = {
      Lessons: lessonsDrawer,
      Settings: () => this.settings.children,
      Download: saveDrawer,
    }[name];
    const close = button("×", () => (this.openDrawer(null), this.tabs[name].focus()), {
      "aria-label": "Close",
    });
    this.drawer.replaceChildren(
      h(".heading", {}, h("h2", { tabIndex: -1 }, name), close),
      ...fill(this.app),
    );
    this.drawer.querySelector("h2").focus();
  }

  showPlots(shown) {
    this.app.plots.element.hidden = !shown;
    this.plotsTab.setAttribute("aria-pressed", shown);
  }

  setTool(tool) {
    Object.keys(TOOLS).forEach((own, k) =>
      this.tools[k].setAttribute("aria-pressed", own === tool),
    );
    this.hint.hidden = !tool;
    setText(this.hint, TOOLS[tool]?.[1] ?? "");
    this.app.viewer.setTool(tool);
  }

  /** Show a message over the graph; with no text, take it away. */
  tell(text, error = false) {
    const hint = / --(kernel|format|weight|columns)/.test(text)
      ? " On this page, such options are under Settings."
      : "";
    const words = h("span", { role: error ? "alert" : "status" }, text + hint);
    this.notice.hidden = !text;
    this.notice.classList.toggle("refusal", error);
    this.notice.replaceChildren(
      ...(text ? [words, button("×", () => this.tell(""), { "aria-label": "Dismiss" })] : []),
    );
  }

  showOpened(opened) {
    const { title, name, lesson } = opened;
    const groups = Object.entries(this.app.menus.graphs).map(([label, pairs]) =>
      h("optgroup", { label }, ...optionsOf(pairs)),
    );
    this.graphs.replaceChildren(...groups);
    this.graphs.value = name;
    if (this.graphs.selectedIndex < 0)
      this.graphs.prepend(h("option", { selected: true, disabled: true }, shorten(title, 40)));
    this.chosenGraph = this.graphs.selectedIndex;
    this.lesson.hidden = !lesson;
    this.lesson.replaceChildren(...(lesson ? lessonPanel(this.app, opened) : []));
    this.lesson.scrollTop = 0;
    if (lesson) this.showPlots(lesson.plots);
    if (this.opened === "Lessons") this.openDrawer(null);
    this.setTool(null);
    for (const tool of this.tools) tool.disabled = !opened.editable;
    this.tell(opened.notes.join(" "));
  }
}
