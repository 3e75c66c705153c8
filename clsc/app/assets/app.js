// Follows the server's state, and shows the screen that goes with it.
"use strict";

(() => {
  const { find, make, whenChanged } = app;
  let tab = "map";
  let choosing = false; // the start screen is shown although a workbook is open
  let opening = "";
  let mapped; // the book whose map is drawn

  function bySheet(messages) {
    const sheets = new Map();
    for (const message of messages) sheets.set(message.sheet, [...(sheets.get(message.sheet) ?? []), message]);
    return [...sheets].map(([sheet, own]) => {
      const table = app.table(["Cell", "What is wrong"], own.map(({ cell, text }) => [cell, text]), 2);
      return make("section", { className: "messages" }, make("h3", {}, sheet || "The workbook"), table);
    });
  }

  function showBook() {
    const { name, problems, warnings } = app.book;
    document.title = `${name} – clsc`;
    find("#book-name").textContent = name;
    find("#faults h1").textContent = `${app.counted(problems.length, "fault")} to mend`;
    find("#faults .lead").textContent = app.state.watched
      ? "Mend them in your spreadsheet and save. This page checks the file again by itself."
      : "Mend them in your spreadsheet, save, and drop the file on this page again.";
    const hints = warnings.length ? [make("h2", {}, "Warnings, which may explain them"), ...bySheet(warnings)] : [];
    find("#fault-list").replaceChildren(...bySheet(problems), make("div", { className: "warnings" }, hints));
    find("#tab-warnings").replaceChildren(...bySheet(warnings));
    Object.assign(find("[data-tab=warnings]"), { hidden: !warnings.length, textContent: `Warnings (${warnings.length})` });
    const time = new Date(1000 * app.book.read_at).toLocaleTimeString();
    find("#book-note").textContent = app.state.watched ? `Read at ${time}, and again whenever it is saved` : "";
    find("#site-menu").hidden = true;
    if (tab === "warnings" && !warnings.length) tab = "map";
    app.buildLevers();
  }

  function showScreen() {
    const reading = opening || app.state.reading;
    const screen = reading ? "reading" : choosing || !app.book ? "start" : app.book.problems.length ? "faults" : "work";
    for (const id of ["reading", "start", "faults", "work"]) find(`#${id}`).hidden = id !== screen;
    find("#reading h1").textContent = `Reading ${reading}…`;
    find("#show-start").hidden = screen === "start";
    find("#leave-start").hidden = !app.book;
    for (const button of document.querySelectorAll("[data-tab]")) {
      button.ariaSelected = String(button.dataset.tab === tab);
      find(`#tab-${button.dataset.tab}`).hidden = button.dataset.tab !== tab;
    }
    return screen;
  }

  // Only the tab in view is drawn.
  async function draw() {
    if (app.book) whenChanged("book", app.book.number, showBook);
    if (showScreen() !== "work") return;
    const { book, design, question, state } = app;
    whenChanged("question", [book.number, question, state.changes], app.showQuestion);
    if (design) whenChanged("price", book.number, () => app.scalePrice(design.cost_for_each_co2));
    whenChanged("figures", [book.number, design?.key], app.showFigures);
    app.showStatus();
    if (tab === "sites") whenChanged(tab, [book.number, design?.key, question], app.showSites);
    if (tab === "charts") whenChanged(tab, [book.number, design?.key], app.showCharts);
    if (tab === "runs") await whenChanged(tab, state.runs, app.showRuns);
    if (tab === "map") {
      await whenChanged(tab, [book.number, design?.key], () => app.showNetwork(mapped === book.number));
      mapped = book.number;
    }
    document.body.dataset.answered = state.progress || app.unsent ? "" : (state.latest?.number ?? "");
  }

  async function take(state) {
    let { book, design } = app;
    if (state.book !== (book?.number ?? null)) book = await app.get("/book");
    const key = `${state.drawn} ${state.base}`;
    if (state.drawn === null) design = null;
    else if (design?.key !== key) {
      const fresh = await app.get(`/runs/${state.drawn}`);
      const ids = fresh?.sites.map(([site, text]) => [JSON.stringify(site), text]);
      if (fresh) design = { ...fresh, key, siteById: new Map(ids) };
    }
    Object.assign(app, { state, book, design }, app.unsent ? {} : { question: state.question });
    await draw();
  }

  // One at a time, and never an older after a newer.
  let showing = Promise.resolve();
  function show(state, first = () => {}) {
    const next = () => (first(), take(app.state?.version > state.version ? app.state : state));
    return (showing = showing.then(next).catch((error) => app.trouble(`This could not be shown: ${error.message}`)));
  }

  // For after a request: `first` runs just before the state that follows from it is shown.
  app.refresh = (first) => app.get("/state").then((state) => show(state, first), first);

  async function follow() {
    for (let state; !state?.closed; ) {
      state = await app.get("/state", { after: state?.version ?? "" }).catch(() => ({ closed: true }));
      if (!state.closed) await show(state);
    }
    app.trouble("The app has ended. Start `clsc app` again, and open the address that it prints.");
    find("#work").inert = find("#start").inert = true;
  }

  async function open(name, ...request) {
    opening = name;
    showScreen();
    if (await app.post(...request)) choosing = false;
    await app.refresh(() => (opening = ""));
  }

  async function start() {
    const { examples, most_bytes: most } = await app.get("/start");
    const card = ([name, about]) =>
      make("button", { onclick: () => open("the example", "/example", { name }) }, make("b", {}, name), about);
    find("#examples").replaceChildren(...Object.entries(examples).map(card));
    const upload = (file) => {
      if (file?.size > most) app.trouble(`${file.name} is larger than the limit of ${most / 1e6} MB.`);
      else if (file) open(file.name, "/upload", file, { name: file.name });
    };
    find("#file").onchange = ({ target }) => (upload(target.files[0]), (target.value = ""));
    for (const type of ["dragover", "dragleave", "drop"]) {
      document.addEventListener(type, (event) => {
        event.preventDefault();
        document.body.classList.toggle("dragging", type === "dragover");
        if (type === "drop") upload(event.dataTransfer.files[0]);
      });
    }
    find("#show-start").onclick = () => ((choosing = true), draw());
    find("#leave-start").onclick = () => ((choosing = false), draw());
    for (const button of document.querySelectorAll("[data-tab]")) button.onclick = () => ((tab = button.dataset.tab), draw());
    await follow();
  }

  start();
})();
