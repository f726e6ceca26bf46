// What is tucked away until wanted: the lessons, the settings and the downloads.

import { button, h, labelled, optionsOf, setText } from "./dom.js";

const note = (text) => h("p.note", {}, text);

export function lessonLink(app, [name, title], label = title) {
  const onclick = (event) => {
    if (event.ctrlKey || event.metaKey) return; // a new tab
    event.preventDefault();
    app.ask({ do: "lesson", name });
  };
  return h("a", { href: `?lesson=${encodeURIComponent(name)}`, onclick }, label);
}

export const lessonsDrawer = (app) => [
  note("Each sets up a run, asks you to predict, and gives you something to try."),
  h("ol.lessonlist", {}, ...app.menus.lessons.map((entry) => h("li", {}, lessonLink(app, entry)))),
];

/** The panel of the open lesson. Its HTML comes from prose.py, which lets no author's markup through. */
export function lessonPanel(app, { title, lesson, lesson_name }) {
  const prose = (html) => h(".prose", { innerHTML: html });
  const { lessons } = app.menus;
  const at = lessons.findIndex(([name]) => name === lesson_name);
  const press = ({ label, view, ...settings }) =>
    button(label, () => {
      if (view) app.viewer.view.value = view;
      app.ask(
        Object.keys(settings).join() === "kappa"
          ? { do: "kappa", ...settings }
          : { do: "restart", settings },
      );
      app.setPlaying(true);
      app.viewer.element.scrollIntoView({ block: "nearest" }); // on a phone it is below the lesson
    });
  const answer =
    lesson.answer && h("details", {}, h("summary", {}, "Show the answer"), prose(lesson.answer));
  const buttons = h(".presses", {}, ...lesson.button.map(press));
  return [
    h("p.kicker", {}, at < 0 ? "Lesson" : `Lesson ${at + 1} of ${lessons.length}`),
    h("h2", {}, title),
    prose(lesson.text),
    lesson.question && h(".predict", {}, h("h3", {}, "Predict"), prose(lesson.question), answer),
    (lesson.task || lesson.button.length > 0) &&
      h(".attempt", {}, h("h3", {}, "Try"), prose(lesson.task), buttons),
    h(
      "nav",
      {},
      at > 0 ? lessonLink(app, lessons[at - 1], "← Previous") : h("span"),
      at >= 0 && lessons[at + 1] && lessonLink(app, lessons[at + 1], "Next lesson →"),
    ),
  ].filter(Boolean);
}

export function saveDrawer(app) {
  const item = (label, about, onclick) => h(".saving", {}, button(label, onclick), note(about));
  const file = (kind) => () => app.ask({ do: "save", kind });
  return [
    item("Estimate (.csv)", "Each node’s latest value and side.", file("csv")),
    item("Picture (.png)", "The graph as you see it now.", () => app.savePicture()),
    item(
      "Scenario (.toml)",
      "Repeats this run exactly, edits included: drop it on this page, or give it to fiedler-abm run.",
      file("toml"),
    ),
    item(
      "Replay (.html)",
      "One file for slides and course pages. It needs no Python and no network.",
      file("html"),
    ),
  ];
}

export class SettingsDrawer {
  constructor(app) {
    const restarting = (name, read) => ({
      onchange: ({ target }) =>
        app.ask({ do: "restart", settings: { [name]: read(target.value) } }),
    });
    const choice = (name, ...pairs) => h("select", restarting(name, String), ...optionsOf(pairs));
    const numeric = (text) => {
      const bare = /^\s*[1-9]\d{0,2}(,\d{3})+\s*$/.test(text) ? text.replaceAll(",", "") : text;
      return bare.trim() && Number.isFinite(+bare) ? +bare : text; // the server words the refusal
    };
    const newSeed = () =>
      app.ask({ do: "restart", settings: { seed: Math.floor(Math.random() * 1e6) } });
    this.inputs = {
      kappa: h("input", {
        inputMode: "decimal",
        onchange: ({ target }) => {
          if (target.value.trim()) app.ask({ do: "kappa", kappa: numeric(target.value) });
          else target.value = this.kappa;
        },
      }),
      walkers: h("input", { type: "number", min: 1, ...restarting("walkers", numeric) }),
      kernel: choice("kernel"),
      estimator: choice("estimator", ["aligned", "aligned"], ["paper", "paper (plain average)"]),
      engine: choice(
        "engine",
        ["auto", "auto"],
        ["agents", "agents (Mesa)"],
        ["compiled", "compiled"],
      ),
      seed: h("input", { inputMode: "numeric", ...restarting("seed", numeric) }),
    };
    this.reading = {
      kernel: h(
        "select",
        {},
        ...optionsOf([
          ["combinatorial", "a graph"],
          ["transitions", "transitions"],
          ["rates", "rates"],
        ]),
      ),
      weight: h("input", { placeholder: "a name, or none" }),
      format: h("input", { placeholder: "by its content" }),
      columns: h("input", { placeholder: "such as 1,2" }),
    };
    const { kappa, walkers, kernel, estimator, engine, seed } = this.inputs;
    const generator = h("input", {
      placeholder: "such as grid:12,8",
      onchange: () => generator.value && app.ask({ do: "open", name: generator.value }),
    });
    this.children = [
      h("h3", {}, "Acts at once"),
      labelled("Kappa", kappa),
      note("So do the sliders and the edits."),
      h("h3", {}, "Restarts the run"),
      labelled("Walkers of each type", walkers),
      labelled("Kernel", kernel),
      labelled("Estimator", estimator),
      labelled("Engine", engine),
      labelled("Seed", seed),
      button("Draw a new seed", newSeed),
      labelled("Make a graph", generator),
      h("h3", {}, "Applies to the next file you open"),
      labelled("Read it as", this.reading.kernel),
      labelled("Format", this.reading.format),
      labelled("Weight", this.reading.weight),
      labelled("Columns", this.reading.columns),
    ];
  }

  get readingOptions() {
    return Object.fromEntries(
      Object.entries(this.reading).map(([name, input]) => [name, input.value]),
    );
  }

  show(settings) {
    const { kernel, engine } = this.inputs;
    kernel.replaceChildren(...optionsOf(settings.kernels.map((name) => [name, name])));
    for (const [name, input] of Object.entries(this.inputs)) input.value = settings[name];
    this.inputs.kappa.value = this.kappa ?? "";
    engine.value = settings.chosen_engine;
    setText(
      engine.options[0],
      settings.chosen_engine === "auto" ? `auto (${settings.engine})` : "auto",
    );
  }

  showKappa(kappa) {
    const input = this.inputs.kappa;
    this.kappa = Number(kappa.toPrecision(6));
    if (!input.matches(":focus")) input.value = this.kappa;
  }
}
