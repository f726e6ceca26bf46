// The page: it asks the server for each frame, and passes the replies to its parts.

import { download, setText, whole } from "./dom.js";
import { Link } from "./link.js";
import { Plots } from "./plots.js";
import { Shell } from "./shell.js";
import { Transport } from "./transport.js";
import { Viewer } from "./viewer.js";
import { eventText, storyText } from "./words.js";

const SHORTEST_FRAME_MS = 12; // so a fast screen asks for no more than a common one
const LOST_MS = 30000; // a frame that takes this long will never come

class App {
  playing = false;
  index = undefined; // of the frame that is looked back at

  constructor(model) {
    this.whole = model.get("_whole_page");
    this.viewer = new Viewer({
      onView: () => this.#look(),
      onEdit: (kind, nodes) => this.ask({ do: "edit", kind, nodes }),
    });
    this.transport = new Transport(this);
    this.plots = new Plots();
    this.shell = new Shell(this);
    this.shell.element.classList.toggle("whole", this.whole);
    this.link = new Link(
      model,
      () => ({ stage: this.stage?.number, fluid: this.viewer.wantsFluid }),
      this.#receive.bind(this),
    );
    this.keys = new AbortController();
    (this.whole ? document : this.shell.element).addEventListener(
      "keydown",
      this.#press.bind(this),
      { signal: this.keys.signal },
    );
    const name = this.whole && new URLSearchParams(location.search).get("lesson");
    this.ask({ do: "hello", lesson: name || undefined });
    this.#loop();
  }

  close() {
    cancelAnimationFrame(this.looping);
    this.keys.abort();
    this.link.close();
  }

  /** Send a request that the visitor made. All but a download return to the present. */
  ask(request, data) {
    if (["open", "lesson", "upload"].includes(request.do)) {
      request = { ...request, interrupted: this.playing };
      this.setPlaying(false);
    }
    if (request.do !== "save") this.index = undefined;
    this.shell.tell("");
    this.link.ask(request, data);
  }

  setPlaying(playing) {
    this.playing = playing;
    this.transport.setPlaying(playing);
    if (!playing) return;
    [this.index, this.ticked, this.due] = [undefined, performance.now(), 0];
    this.shell.tell("");
  }

  hurry() {
    [this.ticked, this.due] = [performance.now(), 0];
  }

  step() {
    this.setPlaying(false);
    this.ask({ do: "step", speed: +this.transport.speed.value });
  }

  reset() {
    this.setPlaying(false);
    this.ask({ do: "restart" });
  }

  lookBack(index) {
    this.setPlaying(false);
    this.index = index;
    this.#look();
  }

  async upload(file) {
    if (!file) return;
    const most = this.menus.most_bytes;
    if (file.size > most)
      return this.shell.tell(
        `${file.name} is too large: the page takes ${whole(most / 1e6)} MB. Use fiedler-abm run.`,
        true,
      );
    const data = await file.arrayBuffer().catch(() => null);
    if (!data)
      return this.shell.tell(`Cannot read ${file.name}. Give one file, not a folder.`, true);
    this.ask({ do: "upload", name: file.name, ...this.shell.settings.readingOptions }, data);
  }

  savePicture() {
    this.viewer.canvas.toBlob((blob) => download(blob, "rival-walkers.png"));
  }

  #look() {
    this.link.ask({ do: "look", index: this.index });
  }

  #press(event) {
    if (event.key === "Escape") {
      this.shell.setTool(null);
      this.shell.openDrawer(null);
      this.shell.tell("");
    } else if (
      event.key === " " &&
      !event.target.closest("button, input:not([type=range]), select, summary, a")
    ) {
      event.preventDefault();
      this.setPlaying(!this.playing);
    }
  }

  /** Runs once for each refresh of the screen, and so not at all in a hidden tab. */
  #loop() {
    this.looping = requestAnimationFrame(() => this.#loop());
    const { link, transport } = this;
    const now = performance.now();
    const waited = link.sent ? now - link.sentAt : 0;
    this.shell.element.classList.toggle("working", waited > 500);
    if (waited > LOST_MS && link.sent.do === "tick") link.giveUp();
    if (!link.idle || now < this.due) return;
    if (this.playing) {
      link.ask({ do: "tick", speed: +transport.speed.value, seconds: (now - this.ticked) / 1000 });
      [this.ticked, this.due] = [now, now + (transport.eventMs || SHORTEST_FRAME_MS)];
    } else if (this.solving) {
      this.#look();
      this.due = now + 300;
    }
  }

  #receive(reply, request) {
    const { shell, viewer } = this;
    if (reply.file) return download(new Blob([reply.buffer]), reply.file);
    if (reply.menus) {
      this.menus = reply.menus;
      this.transport.setSpeeds(reply.menus.speeds);
    }
    if (reply.opened) this.#open(reply.opened);
    this.settings = reply.settings ?? this.settings;
    if (this.settings && (reply.settings || reply.error)) shell.settings.show(this.settings);
    if (reply.frame) this.#show(reply, request);
    if (reply.ended) {
      this.setPlaying(false);
      shell.tell("The scenario ends here. Play carries on.");
    }
    if (reply.error) {
      if (request.do === "tick" || request.interrupted) this.setPlaying(request.do !== "tick");
      shell.graphs.selectedIndex = shell.chosenGraph;
      shell.tell(reply.error, true);
    }
    if (reply.opened && viewer.wantsFluid) this.#look();
  }

  #open(opened) {
    const { viewer, transport } = this;
    viewer.view.value = opened.lesson?.view ?? "estimate";
    viewer.beside.value = opened.lesson?.beside ?? "nothing";
    viewer.camera.fit();
    transport.speed.value = opened.speed;
    this.shell.showOpened(opened);
    if (!this.whole) return;
    document.title = `${opened.title} · Rival walkers`;
    history.replaceState(
      history.state,
      "",
      opened.lesson_name ? `?lesson=${encodeURIComponent(opened.lesson_name)}` : location.pathname,
    );
  }

  #show(reply, request) {
    const { frame, fluid, events } = reply;
    const { transport, shell } = this;
    this.stage = reply.stage ?? this.stage;
    this.solving = fluid?.solving;
    const scene = { stage: this.stage, frame, fluid };
    const spotlight = transport.eventMs > 0 && events?.length === 1;
    this.viewer.show(scene, { events, spotlight, milliseconds: events ? transport.glideMs : 0 });
    this.plots.show(scene, reply);
    transport.show(scene, reply, this.index !== undefined);
    shell.settings.showKappa(frame.kappa);
    const past = reply.index < reply.curves.time.length - 1 ? "Looking back. " : "";
    shell.story.setAttribute("aria-live", request.do === "tick" && !spotlight ? "off" : "polite");
    const story = past + storyText(scene, this.viewer.view.value);
    setText(shell.story, spotlight ? eventText(events[0], scene) : story);
  }
}

export default {
  render({ model, el }) {
    const app = new App(model);
    el.append(app.shell.element);
    return () => app.close();
  },
};
