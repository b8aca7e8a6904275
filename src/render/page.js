"use strict";
// Shows values under the pointer, and unfolds the working for print.
const tip = document.getElementById("tip");
const show = (value) => (typeof value === "number" ? String(Number(value.toPrecision(4))) : String(value));
const shareOf = (axis, pixel) => (pixel - axis.from) / (axis.to - axis.from);
const valueAt = ({ low, high, log }, share) => (log ? low * (high / low) ** share : low + share * (high - low));
const nearest = (times, x) => times.reduce((best, t, i) => (Math.abs(t - x) < Math.abs(times[best] - x) ? i : best), 0);
const pick = (list, share) => list[Math.round(share * (list.length - 1))];

function describeLine({ name, times, values, band }, x) {
  const row = nearest(times, x);
  const spread = band ? `  (${show(band[0][row])} to ${show(band[1][row])})` : "";
  return `${name} = ${show(values[row])}${spread}`;
}

function describeChart(svg, event) {
  const { x, y, lines, heat } = (svg.chart ??= JSON.parse(svg.dataset.hover));
  const at = new DOMPoint(event.clientX, event.clientY).matrixTransform(svg.getScreenCTM().inverse());
  const [across, up] = [shareOf(x, at.x), shareOf(y, at.y)];
  if (across < 0 || across > 1 || up < 0 || up > 1) return "";
  if (lines.length > 0) {
    const time = lines[0].times[nearest(lines[0].times, valueAt(x, across))];
    return [`${x.name} = ${show(time)}`, ...lines.map((line) => describeLine(line, time))].join("\n");
  }
  const place = `${x.name} = ${show(valueAt(x, across))}\n${y.name} = ${show(valueAt(y, up))}`;
  const cell = heat && pick(pick(heat.grid, up), across);
  if (!heat || cell === null) return place;
  return `${place}\n${heat.classes[cell] ?? `${heat.name} ≈ ${show(cell)}`}`;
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
