// What all charts share. Names reach the page only through textContent, or through `literal`.
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const INK = "#1d232b";
const GREY = "#6b7280";
const FONT = { family: "Arial, Helvetica, sans-serif", size: 12, color: INK };
const AXIS = { gridcolor: "rgba(29,35,43,0.1)", linecolor: GREY, zeroline: false, ticks: "outside", exponentformat: "none", separatethousands: true };

// Plotly reads tags, entities, formulas and %{templates} in its texts.
const literal = (text) => text.replace(/[&<>$%]/g, (character) => `&#${character.charCodeAt(0)};`);

const decimals = new Intl.NumberFormat("en", { maximumFractionDigits: 2 });
const digits = new Intl.NumberFormat("en", { maximumSignificantDigits: 3 });
const number = (value) => (Math.abs(value) > 1e-9 && Math.abs(value) < 1 ? digits : decimals).format(value);

// The buttons are listed one by one, so that none that uploads the chart can appear.
const CONFIG = {
  responsive: true,
  displaylogo: false,
  showTips: false,
  doubleClick: "reset",
  modeBarButtons: [["zoom2d", "pan2d", "zoomIn2d", "zoomOut2d", "toImage"]],
  toImageButtonOptions: { scale: 2 },
};

function fillChoices(select, labels, values = labels) {
  const options = document.createDocumentFragment();
  labels.forEach((label, index) => options.append(new Option(label, values[index])));
  select.append(options);
}
