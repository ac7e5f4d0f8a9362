// Draws each chart's chosen view at the width of the screen or of the paper, and lists its numbers.
const FULL_WIDTH = 880, NARROW = 600, MOST_MULTIPLES = 12;
const look = {
  font: {family: "system-ui, Segoe UI, sans-serif", size: 14, color: "#1d2733"},
  margin: {l: 10, r: 16, t: 24, b: 10},
  hoverlabel: {align: "left", namelength: -1},
  dragmode: false,
};
const tools = {displaylogo: false, modeBarButtons: [["toImage"]], toImageButtonOptions: {scale: 2}};

// A narrow screen has no room for labels beside the bars.
function withLabelsAbove(layout, data, labels) {
  const lines = Math.max(...labels.map(text => text.split("<br>").length));
  const place = {xref: "paper", x: 0, xanchor: "left", yanchor: "bottom", yshift: 6, align: "left", showarrow: false};
  layout.annotations.forEach(value => value.font.size = 11);
  layout.annotations.push(...labels.map((text, y) => ({text, y, font: {size: 11}, bgcolor: "#fff", borderpad: 0, ...place})));
  layout.margin.r *= 0.85;
  layout.yaxis = {visible: false, range: [labels.length - 0.6, -0.9]};
  layout.height = 90 + labels.length * (24 + 15 * lines);
  data.forEach(trace => trace.width = 12 / (24 + 15 * lines));
}

function listNumbers(details, view) {
  details.hidden = !view.rows.length;
  if (!details.open) return;
  const table = made("table", "grid"), labels = view.label_columns;
  const cell = (tag, scope, text, place) => Object.assign(made(tag, place < labels ? "label" : "", text), {scope});
  table.createTHead().insertRow().append(...view.header.map((text, place) => cell("th", "col", text, place)));
  const body = table.createTBody();
  for (const row of view.rows) {
    body.insertRow().append(...row.map((text, place) => cell(place < labels ? "th" : "td", "row", text, place)));
  }
  markLengthy(table);
  details.querySelector(".scroll").replaceChildren(table);
}

const capitalised = name => name.replace(/^[a-z](?=[a-z]+( |$))/, first => first.toUpperCase());
const isPlainLines = view => view.data.every(trace => /^(lines|markers|lines\+markers)$/.test(trace.mode));

// Paper has no list to choose from, so the views stand two abreast. The last is the one that the page opens with.
function smallMultiples(after, views, names) {
  const all = made("div", "multiples");
  after.after(all);
  [...views.keys()].reverse().forEach(place => {
    const {data, layout, note} = structuredClone(views[place]), panel = made("div", "panel"), plot = made("div", "");
    panel.append(made("b", "", capitalised(names[place])), made("small", "", ` ${note}`), plot);
    all.append(panel);
    const keys = layout.showlegend ? data.filter(trace => trace.showlegend !== false).length : 0;
    data.forEach(trace => trace.marker = {...trace.marker, size: 5});
    for (const {title} of [layout.xaxis, layout.yaxis]) if (title) title.font.size = 11;
    if (layout.xaxis.type === "category") layout.xaxis.nticks = 6;
    else if (typeof layout.xaxis.dtick === "number" && layout.xaxis.dtick) layout.xaxis.dtick *= 2;
    const size = {width: FULL_WIDTH / 2 - 6, height: 230 + 20 * Math.ceil(keys / 2), font: {...look.font, size: 11}};
    Plotly.newPlot(plot, data, {...look, ...layout, ...size, legend: {...layout.legend, itemwidth: 30}}, {staticPlot: true});
  });
  return all;
}

charts.forEach((views, number) => {
  const [chart, choice, note, shown, numbers] = ["chart", "choice", "note", "shown", "numbers"]
    .map(name => document.getElementById(`${name}-${number}`));
  const chosen = () => views[choice ? choice.selectedIndex : 0], room = () => chart.parentNode.clientWidth;
  let drawn = {}, printing = false, multiples = null;
  const draw = available => {
    const view = chosen();
    if (!view) return;
    const width = Math.max(available, Math.min(view.least_width, FULL_WIDTH));
    if (drawn.view === view && drawn.width === width) return;
    drawn = {view, width};
    const {data, layout} = structuredClone(view);
    if (width < NARROW && view.bar_labels.length) withLabelsAbove(layout, data, view.bar_labels);
    else if (width < NARROW && layout.legend) layout.height += 18 * data.filter(each => each.showlegend !== false).length;
    note.textContent = view.note;
    if (shown) shown.textContent = `${capitalised(choice.value)} (one of ${views.length} views)`;
    if (width > available) chart.parentNode.tabIndex = 0;
    else chart.parentNode.removeAttribute("tabindex");
    chart.style.width = `${width}px`;
    Plotly.newPlot(chart, data, {...look, ...(width < NARROW && {font: {...look.font, size: 11}}), ...layout, width}, tools);
    listNumbers(numbers, view);
  };
  choice?.addEventListener("change", () => draw(room()));
  numbers.addEventListener("toggle", () => listNumbers(numbers, chosen()));
  addEventListener("resize", () => printing || draw(room()));
  const section = chart.closest("section");
  addEventListener("beforeprint", () => {
    printing = true;
    const untouched = choice?.selectedOptions[0].defaultSelected;
    if (!untouched || views.length > MOST_MULTIPLES || !views.every(isPlainLines)) return draw(FULL_WIDTH);
    multiples ??= smallMultiples(chart.parentNode, views, [...choice.options].map(each => each.text));
    section.classList.add("multiplied");
  });
  addEventListener("afterprint", () => {
    multiples?.querySelectorAll(".js-plotly-plot").forEach(plot => Plotly.purge(plot));
    multiples?.remove();
    section.classList.remove("multiplied");
    [printing, multiples] = [false, null];
    draw(room());
  });
  draw(room());
});
