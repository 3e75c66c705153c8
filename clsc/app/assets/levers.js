// The question: sliders, the limits of rules, and sites forced open or closed.
"use strict";

(() => {
  const { find, make } = app;
  const STATUSES = { candidate: "Free", open: "Open", closed: "Closed" };
  const MOST_SITES = 300;
  let controls = [];
  let sending = Promise.resolve();
  app.unsent = 0;

  const valueOf = (lever) => (lever.id in app.question ? app.question[lever.id] : lever.value);
  const leversOf = (kind) => app.book.levers.filter((lever) => lever.kind === kind);
  const tidy = (value) => Number(value.toPrecision(12));

  // One after another, so that the last question asked is the last to arrive.
  app.ask = (question) => {
    app.question = question;
    app.unsent += 1;
    find("#stage").classList.add("stale");
    sending = sending.then(() => app.post("/ask", { question }));
    sending.then(() => app.refresh(() => (app.unsent -= 1)));
  };

  function move(id, value) {
    const question = { ...app.question, [id]: value };
    if (value === undefined) delete question[id];
    app.ask(question);
  }

  // A number box, with a slider if there is a range. Dragging asks when it pauses, and when it ends.
  function control(lever, { unit = "", min = -1e14, range, shown = (value) => value, meant = (value) => value }) {
    const box = make("input", { type: "number", step: "any", ariaLabel: lever.label, required: true, min, max: 1e14 });
    const slider = range && make("input", { type: "range", ariaLabel: `${lever.label} slider`, ...range });
    const row = make("div", { className: "lever" }, make("span", {}, lever.label), make("span", {}, box, unit), slider);
    let pause;
    const send = () => {
      clearTimeout(pause);
      const value = tidy(meant(box.valueAsNumber));
      if (box.reportValidity() && value !== valueOf(lever)) move(lever.id, value);
    };
    box.onchange = send;
    if (slider) {
      slider.onchange = send;
      slider.oninput = () => {
        box.value = slider.value;
        clearTimeout(pause);
        pause = setTimeout(send, 200);
      };
    }
    const show = () => {
      const value = tidy(shown(valueOf(lever)));
      row.classList.toggle("moved", valueOf(lever) !== lever.value);
      if (slider?.matches(":active")) return;
      box.value = value;
      if (slider) slider.value = value;
    };
    controls.push({ lever, slider, show });
    return row;
  }

  app.buildLevers = () => {
    controls = [];
    const percent = { unit: " %", min: -100, range: { min: -50, max: 50, step: 1 } };
    const factor = { ...percent, shown: (value) => 100 * value - 100, meant: (value) => 1 + value / 100 };
    find("#sliders").replaceChildren(
      ...leversOf("factor").map((lever) => control(lever, factor)),
      ...leversOf("price").map((lever) => control(lever, { min: 0, range: { min: 0, max: 2 * lever.value || 1, step: "any" } })),
    );
    const limits = leversOf("limit").map((lever) => control(lever, {}));
    find("#limits").replaceChildren(...(limits.length ? [make("h3", {}, "Rules"), ...limits] : []));
  };

  // The unit of emissions is the user's own, so the slider ends about where they would cost as much as all else.
  app.scalePrice = (costForEachUnit) => {
    for (const { lever, slider, show } of controls.filter(({ lever }) => lever.kind === "price")) {
      const reach = Math.max(costForEachUnit, 2 * lever.value) || 1;
      const power = 10 ** Math.floor(Math.log10(reach));
      Object.assign(slider, { max: tidy(Math.ceil(reach / power) * power), step: tidy(power / 100) });
      show();
    }
  };

  app.showQuestion = () => {
    for (const { show } of controls) show();
    const changes = Object.entries(app.state.changes).map(([id, text]) => {
      const undo = make("button", { className: "plain", ariaLabel: `Undo ${text}`, onclick: () => move(id) }, "×");
      return make("div", { className: "change" }, text, undo);
    });
    const none = make("span", { className: "soft" }, "None yet. Move a slider, or click a site on the map.");
    find("#change-list").replaceChildren(...(changes.length ? changes : [none]));
    find("#reset").disabled = find("#save").disabled = !changes.length;
  };

  function choice(lever) {
    const button = ([status, word]) =>
      make("button", { ariaPressed: String(valueOf(lever) === status), onclick: () => force(lever, status) }, word);
    const className = valueOf(lever) === lever.value ? "choice" : "choice moved";
    return make("span", { className, role: "group", ariaLabel: lever.label }, Object.entries(STATUSES).map(button));
  }

  function force(lever, status) {
    find("#site-menu").hidden = true;
    if (status !== valueOf(lever)) move(lever.id, status);
  }

  function inDesign(lever) {
    const state = app.design?.siteById.get(lever.id);
    return make("span", { className: state ? "good" : "soft" }, state === "" ? "not open" : state);
  }

  app.showSites = () => {
    const words = find("#site-filter").value.toLowerCase().split(" ");
    const sites = leversOf("site").filter((lever) => words.every((word) => lever.label.toLowerCase().includes(word)));
    const rows = sites.slice(0, MOST_SITES).map((lever) => [lever.label, inDesign(lever), choice(lever)]);
    const more = sites.length > MOST_SITES ? `${sites.length - MOST_SITES} more: type a name to find them.` : "";
    find("#site-list").replaceChildren(app.table(["Site", "In this design", "Force it"], rows, 2), more);
  };

  document.addEventListener("sites-click", ({ detail: { keys, x, y } }) => {
    const ids = new Set(keys.map((key) => JSON.stringify(key)));
    const rows = leversOf("site")
      .filter((lever) => ids.has(lever.id))
      .map((lever) => make("div", {}, make("span", {}, lever.label, make("small", {}, inDesign(lever))), choice(lever)));
    const menu = find("#site-menu");
    menu.replaceChildren(...rows);
    menu.hidden = !rows.length;
    menu.style.left = `${Math.max(8, Math.min(x + 10, innerWidth - menu.offsetWidth - 8))}px`;
    menu.style.top = `${Math.max(8, Math.min(y + 10, innerHeight - menu.offsetHeight - 8))}px`;
    Plotly.Fx.unhover("map");
  });
  document.addEventListener("pointerdown", ({ target }) => (find("#site-menu").hidden ||= !target.closest("#site-menu")), true);
  document.addEventListener("keydown", ({ key }) => (find("#site-menu").hidden ||= key === "Escape"));
  find("#site-filter").oninput = app.showSites;
  find("#reset").onclick = () => app.ask({});
})();
