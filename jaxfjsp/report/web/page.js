// Ties the front, the Gantt chart and the controls together.

const data = JSON.parse(byId("data").textContent);
const { shop, objectives, front, columns, picked } = data;
const [breaks, times] = [new Breaks(data.breaks), new Times(shop)];
const tooltips = new Tooltips(shop, times);
const narrow = matchMedia("(max-width: 640px)");
const listRows = [...document.querySelectorAll("#list tbody tr")];
const points = front.map((schedule) => schedule.objectives);
let chosen, plan;

const frontChart = new FrontChart(byId("points"), objectives, points, choose);
const parts = { scroller: byId("chart"), ruler: byId("ruler"), canvas: byId("gantt") };
const gantt = new GanttChart(parts, { shop, breaks, times }, () => {
  parts.canvas.classList.toggle("zoomed", gantt.zoomed);
  byId("zoom-out").disabled = byId("fit").disabled = !gantt.zoomed;
  byId("more").hidden = parts.scroller.scrollHeight <= parts.scroller.clientHeight;
});

function choose(index) {
  chosen = index;
  plan = new Plan(shop, front[index]);
  byId("title").textContent = printable(`Schedule ${index}: ${plan.scores}`);
  byId("lateness").textContent = plan.lateness;
  byId("lateness").classList.toggle("late", Object.keys(plan.verdicts).length > 0);
  shop.jobs.forEach((name, job) => {
    const text = printable(name) + (plan.isLate(job) ? " (late)" : "");
    byId("job").children[job + 1].textContent = text;
  });
  listRows.forEach((row, k) => row.classList.toggle("chosen", k === index));
  revealInList(listRows[index]);
  drawFront();
  gantt.show(plan);
  labelRows();
}

function arrange(view) {
  for (const button of byId("views").children) button.ariaPressed = button.value === view;
  gantt.arrange(view === "order");
  parts.scroller.scrollTop = 0;
  parts.scroller.classList.toggle("by-order", gantt.byOrder);
  byId("row-title").textContent = view;
}

/** Fill the columns on both sides of the chart, and the legend. */
function labelRows() {
  const { byOrder } = gantt;
  const labels = (byOrder ? shop.jobLabels : shop.machineLabels)[narrow.matches ? 1 : 0];
  const [names, notes] = [new DocumentFragment(), new DocumentFragment()];
  for (const index of byOrder ? shop.jobsByDue : shop.machines.keys()) {
    const name = element("li", labels[index]);
    const note = byOrder ? verdict(index) : utilisationGauge(plan.utilisation[index]);
    const lines = () => (byOrder ? tooltips.order(plan, index) : [shop.machines[index]]);
    name.onpointermove = name.onpointerup = (event) => showTooltip(lines(), event);
    name.onpointerleave = (event) => event.pointerType === "touch" || showTooltip([]);
    if (byOrder && plan.isLate(index)) name.className = note.className = "late";
    names.append(name);
    notes.append(note);
  }
  byId("machines").replaceChildren(names);
  byId("utilisation").replaceChildren(notes);
  byId("note-title").textContent = byOrder ? "" : narrow.matches ? "use" : "utilisation";
  showLegend();
  showColours();
}

function verdict(job) {
  const text = plan.verdicts[job] ?? (shop.due[job] === null ? "" : "on time");
  const brief = text.replace(/^late by (\S+(?: \S+)?).*/, "+$1"); // "+10 h"; a tap tells the rest
  return element("li", narrow.matches ? brief : text);
}

function showLegend() {
  const { byOrder } = gantt;
  const hasBreaks = (machine) => breaks.within(machine, 0, plan.horizon).length > 0;
  const late = gantt.dated.filter((job) => plan.isLate(job)).length;
  const shown = {
    paused: Object.values(plan.paused).some(Boolean),
    fixed: Object.values(shop.fixed).some(Boolean),
    break: !byOrder && shop.machines.some((_, machine) => hasBreaks(machine)),
    closed: byOrder && hasBreaks(-1),
    undrawn: data.breaks.tooMany,
    changeover: !byOrder && plan.changeovers.size > 0,
    underlined: !byOrder && late > 0,
    overdue: byOrder && late > 0,
    due: gantt.dated.length > late,
    missed: late > 0,
    now: shop.now > 0,
  };
  for (const key of byId("legend").children) key.hidden = !shown[key.className];
}

/** Name the colours, unless they repeat. A job's key highlights it. */
function showColours() {
  const { byOrder } = gantt;
  const [labels] = byOrder ? shop.machineLabels : shop.jobLabels;
  const keys = (labels.length > shop.colours.length ? [] : labels).map((label, index) => {
    const late = !byOrder && plan.isLate(index);
    const key = element("li", late ? `${label} (late)` : label);
    key.classList.toggle("late", late);
    key.style.setProperty("--colour", shop.colours[index]);
    if (!byOrder) key.onclick = () => highlight(index === gantt.highlighted ? -1 : index);
    return key;
  });
  byId("colours").replaceChildren(...keys);
}

/** Scroll the list alone; scrollIntoView would move the page too. */
function revealInList(row) {
  const list = byId("list");
  const bottom = row.offsetTop + row.offsetHeight;
  list.scrollTop = clamp(list.scrollTop, bottom - list.clientHeight, row.offsetTop - row.offsetHeight);
}

function drawFront() {
  frontChart.draw(byId("across").selectedIndex, byId("up").selectedIndex, chosen);
}

function utilisationGauge(share) {
  const gauge = element("li", `${Math.round(share * 100)}%`);
  gauge.style.setProperty("--share", `${share * 100}%`);
  return gauge;
}

function highlight(job) {
  byId("job").selectedIndex = job + 1;
  gantt.highlighted = job;
  gantt.redraw();
}

for (const name of shop.jobs) byId("job").append(element("option", name));
byId("up").selectedIndex = Math.min(1, objectives.length - 1);

listRows.forEach((row, index) => (row.onclick = () => choose(index)));
byId("across").onchange = byId("up").onchange = drawFront;
byId("job").onchange = () => highlight(byId("job").selectedIndex - 1);
byId("zoom-in").onclick = () => gantt.zoom(2);
byId("zoom-out").onclick = () => gantt.zoom(0.5);
byId("fit").onclick = () => gantt.fit();
byId("download").onclick = () =>
  download(`${shop.name || "shop"}-schedule-${chosen}.csv`, scheduleAsCsv(shop, plan, times, columns));
for (const button of byId("views").children) {
  button.onclick = () => {
    arrange(button.value);
    labelRows();
  };
}
narrow.onchange = labelRows;
// After a tap, nothing else would take the tooltip away.
for (const type of ["pointerdown", "scroll"]) addEventListener(type, () => showTooltip([]), true);
listenForGestures(gantt, {
  onHover: (thing, event) => showTooltip(tooltips.describe(plan, thing), event),
  onClick: (thing) => {
    const job = thing?.job ?? -1;
    highlight(job === gantt.highlighted ? -1 : job);
  },
});

arrange(data.by);
choose(picked);
