"use strict";
// Shows values under the pointer, and unfolds the working for print.
const tip = document.getElementById("tip");
const show = (value) => (typeof value === "number" ? String(Number(value.toPrecision(4))) : String(value));
const valueAt = ([low, high, from, to], pixel) => low + ((pixel - from) / (to - from)) * (high - low);
const isWithin = ([low, high], value) => value >= low && value <= high;

function describeChart(svg, event) {
  const chart = (svg.chart ??= JSON.parse(svg.dataset.hover));
  const at = new DOMPoint(event.clientX, event.clientY).matrixTransform(svg.getScreenCTM().inverse());
  const x = valueAt(chart.x, at.x);
  const y = valueAt(chart.y, at.y);
  if (!isWithin(chart.x, x) || !isWithin(chart.y, y)) return "";
  if (!chart.times) return `${chart.x[4]} = ${show(x)}\n${chart.y[4]} = ${show(y)}`;
  const row = chart.times.reduce((best, t, i) => (Math.abs(t - x) < Math.abs(chart.times[best] - x) ? i : best), 0);
  const lines = chart.lines.map(({ name, values, band }) => {
    const spread = band ? `  (${show(band[0][row])} to ${show(band[1][row])})` : "";
    return `${name} = ${show(values[row])}${spread}`;
  });
  return [`${chart.x[4]} = ${show(chart.times[row])}`, ...lines].join("\n");
}

function follow(event) {
  const marked = event.target.closest("[data-tip]");
  const svg = event.target.closest("svg[data-hover]");
  tip.textContent = marked ? marked.dataset.tip : svg ? describeChart(svg, event) : "";
  tip.hidden = !tip.textContent;
  tip.style.left = `${Math.max(0, Math.min(event.clientX + 14, innerWidth - tip.offsetWidth - 4))}px`;
  tip.style.top = `${Math.max(0, Math.min(event.clientY + 14, innerHeight - tip.offsetHeight - 4))}px`;
}

document.addEventListener("pointermove", follow);
document.addEventListener("pointerdown", follow);
addEventListener("scroll", () => (tip.hidden = true));
addEventListener("beforeprint", () => document.querySelectorAll("details").forEach((part) => (part.open = true)));
