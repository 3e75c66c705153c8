"use strict";

const embedded = (name) => JSON.parse(document.getElementById(`${name}-data`)?.textContent ?? "null");

// One look for every chart. The buttons are listed so that none that needs a network is ever offered.
function plot(id, data, layout) {
  const axis = { automargin: true, gridcolor: "#edf0f4", zerolinecolor: "#c9d1db", title: { standoff: 10 } };
  const template = {
    layout: {
      font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: "#1c2733" },
      margin: { l: 10, r: 10, t: 10, b: 30 },
      legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom" },
      hoverlabel: { bgcolor: "white", bordercolor: "#aab4c0", font: { color: "#1c2733" }, align: "left" },
      hovermode: "closest",
      xaxis: axis,
      yaxis: axis,
    },
  };
  const buttons = [["zoom2d", "pan2d", "zoomOut2d", "resetScale2d", "toImage"]];
  const config = { responsive: true, displaylogo: false, modeBarButtons: id === "map" ? buttons : [["toImage"]] };
  return Plotly.react(id, data, { template, ...layout }, config);
}

function drawCharts(charts) {
  return Promise.all(charts.map((chart) => plot(chart.id, chart.data, chart.layout)));
}

drawCharts(embedded("charts") ?? []);
