// The answer: the state of the search, the figures with their differences, and the report's map and charts.
"use strict";

(() => {
  const { find, make } = app;
  let countries;

  app.showStatus = () => {
    const { progress, latest, drawn } = app.state;
    const run = progress ?? latest ?? {};
    find("#status").className = progress ? "solving" : (latest?.status ?? "");
    find("#verdict").textContent = progress ? `Solving… ${progress.message}` : (latest?.verdict ?? "Stopped.");
    const parts = { Cost: progress && run.cost, Bound: run.bound, Gap: run.gap, "": run.seconds };
    find("#search").textContent = Object.entries(parts)
      .flatMap(([label, text]) => (text ? [`${label} ${text}`] : []))
      .join("  ·  ");
    find("#stop").hidden = !progress;
    find("#again").hidden = Boolean(progress) || ["optimal", "infeasible"].includes(latest?.status);
    const reasons = progress ? [] : (latest?.reasons ?? []);
    find("#reasons").hidden = !reasons.length;
    find("#reasons").replaceChildren(...reasons.map((reason) => make("li", {}, reason)));
    const answered = !progress && !app.unsent && latest?.number === drawn;
    find("#stage").classList.toggle("stale", !answered);
    find("#keep").disabled = !answered || app.state.runs.some(({ number, kept }) => kept && number === drawn);
  };

  const change = (line) => make("span", { className: line.tone ?? "soft" }, line.change ?? "\u00a0");

  app.siteChanges = ({ opened, closed, altered }) =>
    [["open", "Opens", opened], ["close", "Closes", closed], ["", "In another size or period", altered]].flatMap(([action, title, sites]) => {
      const list = make("ul", { className: action }, sites.map((site) => make("li", {}, site)));
      return sites.length ? [make("h3", {}, title), list] : [];
    });

  app.change = change;
  app.caution = ({ proven }) =>
    proven ? "" : make("p", { className: "bad" }, "A design is not proven optimal, so part of the difference may be its gap.");

  app.showFigures = () => {
    const difference = app.design?.difference;
    const tile = (line) => {
      const value = make("strong", {}, line.value, make("small", {}, line.unit && ` ${line.unit}`));
      return make("div", {}, make("span", {}, line.label), value, difference.compared && change(line));
    };
    find("#figures").replaceChildren(...(difference?.figures ?? []).map(tile));
    const panel = find("#difference");
    if (!difference?.compared) {
      const hint = difference?.changed
        ? "The workbook as it is has no design to compare with. Reset to solve it."
        : "Click a site to force it open or closed. What that changes will be listed here.";
      return panel.replaceChildren(make("h3", {}, "Difference"), make("p", { className: "soft" }, hint));
    }
    const sites = app.siteChanges(difference);
    const costs = difference.costs.filter((line) => line.tone);
    const amount = (line) => change({ ...line, change: line.change.split(" ")[0] });
    panel.replaceChildren(
      make("p", { className: "soft", style: "margin-top: 10px" }, "Against the workbook as it is"),
      app.caution(difference),
      ...(sites.length ? sites : [make("h3", {}, "Sites"), "The same sites stay open."]),
      make("h3", {}, "Costs"),
      costs.length ? app.table([], costs.map((line) => [line.label, amount(line)])) : "No cost changes.",
    );
  };

  // The markup is the report's own, in which every name is escaped. The plot and the filters' settings carry over.
  app.showNetwork = async (sameBook) => {
    const [holder, { design }] = [find("#map-holder"), app];
    const plot = find("#map");
    const settings = () => [...holder.querySelectorAll("select, input")];
    const name = (control) => control.id || control.closest("label").textContent;
    const before = new Map(sameBook ? settings().map((control) => [name(control), control]) : []);
    if (design?.map_data?.kind === "geographic") countries ??= await app.get("/countries");
    holder.innerHTML = design?.map ?? "";
    if (plot && sameBook && design?.map) find("#map").replaceWith(plot);
    else if (plot) Plotly.purge(plot);
    for (const control of settings()) {
      const old = before.get(name(control));
      if (old && control.type === "checkbox") control.checked = old.checked;
      else if (old && [...control.options].some(({ value }) => value === old.value)) control.value = old.value;
    }
    if (design?.map) await showMap(design.map_data, countries);
  };

  app.showCharts = () => {
    for (const chart of document.querySelectorAll("#tab-charts .chart")) Plotly.purge(chart);
    find("#tab-charts").innerHTML = app.design?.report ?? "";
    drawCharts(app.design?.charts ?? []);
  };

  new ResizeObserver(() => find("#map .main-svg") && !find("#tab-map").hidden && !find("#work").hidden && Plotly.Plots.resize("map"))
    .observe(find("#map-holder"));
  find("#stop").onclick = () => app.post("/stop");
  find("#again").onclick = () => app.ask(app.question);
})();
