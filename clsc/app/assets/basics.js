// What the app's other scripts share. Names only ever become text nodes.
"use strict";

const app = {
  state: null, // the server's, as last heard
  book: null,
  design: null, // the run that is drawn
  question: {}, // runs ahead of the server's while a request is on its way
  token: new URLSearchParams(location.search).get("token"),

  find: (selector) => document.querySelector(selector),

  make(tag, properties = {}, ...children) {
    const element = Object.assign(document.createElement(tag), properties);
    element.append(...children.flat().filter((child) => child || child === 0));
    return element;
  },

  // The first `left` columns are aligned to the left.
  table(titles, rows, left = 1) {
    const line = (tag, cells) =>
      app.make("tr", {}, cells.map((cell, at) => app.make(tag, { className: at < left ? "left" : "" }, cell)));
    const body = app.make("tbody", {}, rows.map((row) => line("td", row)));
    return app.make("table", {}, app.make("thead", {}, line("th", titles)), body);
  },

  counted: (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`,

  address: (path, more = {}) => `${path}?${new URLSearchParams({ ...more, token: app.token })}`,

  async call(path, options, more) {
    const response = await fetch(app.address(path, more), options);
    if (response.ok) return response;
    const refusal = response.status === 400 ? (await response.json()).problems.join(" ") : await response.text();
    throw new Error(refusal);
  },

  get: async (path, more) => (await app.call(path, {}, more)).json(),

  // Gives nothing if it failed, which the user has then been told.
  async post(path, content = {}, more = {}) {
    app.trouble("");
    const body = content instanceof Blob ? content : JSON.stringify(content);
    return app.call(path, { method: "POST", body }, more).catch((error) => app.trouble(error.message));
  },

  trouble(message) {
    Object.assign(app.find("#trouble"), { textContent: message, hidden: !message });
  },

  // Runs `draw` only if `inputs` differ from last time, so that news of progress leaves the rest of the page alone.
  drawnWith: new Map(),
  whenChanged(part, inputs, draw) {
    const key = JSON.stringify(inputs);
    if (app.drawnWith.get(part) === key) return;
    app.drawnWith.set(part, key);
    return draw();
  },

  // A name from the user, or null.
  askName({ title, lead, action, name, taken = [] }) {
    const dialog = app.find("#naming");
    const input = dialog.querySelector("input");
    const key = (text) => text.normalize("NFKC").toLowerCase().trim().replace(/\s+/g, " ");
    dialog.querySelector("h2").textContent = title;
    dialog.querySelector("p").textContent = lead;
    dialog.querySelector(".primary").textContent = action;
    input.value = name.slice(0, 200);
    input.oninput = () => input.setCustomValidity(["", ...taken].map(key).includes(key(input.value)) ? "Choose another name." : "");
    input.oninput();
    app.find("#cancel").onclick = () => dialog.close();
    dialog.returnValue = "";
    dialog.showModal();
    input.select();
    return new Promise((resolve) => (dialog.onclose = () => resolve(dialog.returnValue ? input.value : null)));
  },
};
