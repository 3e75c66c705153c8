// Keeping, comparing and downloading runs, and saving the question as a scenario.
"use strict";

(() => {
  const { find, make } = app;
  const FILES = { Report: "report.html", Excel: "result.xlsx", JSON: "result.json" };
  const chosen = { A: null, B: null };

  app.showRuns = () => {
    const { runs, base } = app.state;
    const comparable = runs.filter((run) => run.cost);
    const pick = (side, otherwise) => comparable.find((run) => run.number === chosen[side]) ?? otherwise;
    const sides = { A: pick("A", comparable.find((run) => run.number === base) ?? comparable[0]), B: pick("B", comparable.at(-1)) };
    const radio = (side, run) => {
      const onchange = () => ((chosen[side] = run.number), app.showRuns());
      const look = { type: "radio", name: side, ariaLabel: `${side}: ${run.name}` };
      return make("input", { ...look, checked: sides[side] === run, disabled: !run.cost, onchange });
    };
    const rows = runs.map((run) => {
      const about = run.kept ? [run.book, ...run.changes.filter((text) => !run.name.includes(text))].join(" · ") : run.number === base ? "" : "The latest run; not kept";
      const link = ([word, file]) =>
        make("a", { className: "button", download: file, href: app.address(`/runs/${run.number}/files/${file}`) }, word);
      const onclick = () => app.post("/forget", { number: run.number });
      return [
        radio("A", run),
        radio("B", run),
        [run.name, make("div", { className: "soft" }, about)],
        run.cost || run.status.replace("_", " "),
        run.gap,
        Object.entries(FILES).map(link),
        run.kept && make("button", { className: "plain", ariaLabel: `Remove ${run.name}`, onclick }, "×"),
      ];
    });
    find("#run-list").replaceChildren(app.table(["A", "B", "Run", "Cost", "Gap", "Download", ""], rows, 3));
    return compare(sides.A, sides.B);
  };

  let asked = 0;
  async function compare(a, b) {
    const turn = ++asked;
    const difference = a !== b && (await app.get(`/runs/${b.number}/against/${a.number}`));
    if (turn !== asked) return;
    const hint = "Keep a run to have it here after the next question. Choose an A and a B to compare them.";
    if (!difference) return find("#comparison").replaceChildren(make("p", { className: "soft" }, hint));
    const label = (line) => (line.unit ? `${line.label} (${line.unit})` : line.label);
    const table = (title, lines) =>
      app.table([title, "A", "B", "Difference"], lines.map((line) => [label(line), line.before, line.value, app.change(line)]));
    const sites = app.siteChanges(difference);
    const left = make("div", {}, table("", difference.figures), sites.length ? sites : make("p", {}, "The same sites are open."));
    find("#comparison").replaceChildren(
      make("h2", {}, `From “${a.name}” to “${b.name}”`),
      app.caution(difference),
      make("div", { className: "row" }, left, make("div", {}, table("Costs", difference.costs))),
    );
  }

  find("#keep").onclick = async () => {
    const { number, name: suggested } = app.state.latest;
    const lead = "It stays under Runs, to compare and download, until the app ends.";
    const name = await app.askName({ title: "Keep this run", lead, action: "Keep", name: suggested });
    if (name) app.post("/keep", { number, name });
  };

  find("#save").onclick = async () => {
    const name = await app.askName({
      title: "Save the changes as a scenario",
      lead: "You get a copy of the workbook with these changes on its sheet of scenarios. Your own file stays as it is.",
      action: "Download the copy",
      name: Object.values(app.state.changes).join(", "),
      taken: ["base", ...app.book.scenarios],
    });
    const response = name && (await app.post("/scenario", { name }));
    if (!response) return;
    const download = decodeURIComponent(response.headers.get("content-disposition").split("''")[1]);
    const href = URL.createObjectURL(await response.blob());
    make("a", { href, download }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  };
})();
