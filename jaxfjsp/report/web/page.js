// Ties the front, the Gantt chart and the controls together.

const { shop, objectives, front, columns, picked } = JSON.parse(byId("data").textContent);
const listRows = [...document.querySelectorAll("#list tbody tr")];
const points = front.map((schedule) => schedule.objectives);
let chosen = picked;

const frontChart = new FrontChart(byId("points"), objectives, points, choose);
const parts = { scroller: byId("chart"), ruler: byId("ruler"), canvas: byId("gantt") };
const gantt = new GanttChart(parts, shop, () => {
  parts.canvas.classList.toggle("zoomed", gantt.zoomed);
  byId("zoom-out").disabled = byId("fit").disabled = !gantt.zoomed;
  byId("more").hidden = parts.scroller.scrollHeight <= parts.scroller.clientHeight;
});

function choose(index) {
  chosen = index;
  const scores = objectives.map((name, k) => `${name} ${formatted(points[index][k])}`);
  byId("title").textContent = printable(`Schedule ${index}: ${scores.join(", ")}`);
  listRows.forEach((row, k) => row.classList.toggle("chosen", k === index));
  revealInList(listRows[index]);
  byId("utilisation").replaceChildren(...front[index].utilisation.map(utilisationGauge));
  drawFront();
  gantt.show(front[index]);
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

function describe(operation) {
  const { machine, start, duration } = front[chosen];
  const job = shop.jobOf[operation];
  const time = (ticks) => formatted(ticks / shop.ticksPerUnit);
  const end = start[operation] + duration[operation];
  return [
    `Job ${shop.jobs[job]}, operation ${shop.operations[operation]}`,
    `Machine ${shop.machines[machine[operation]]}`,
    `From ${time(start[operation])} to ${time(end)}, takes ${time(duration[operation])}`,
    ...(shop.due[job] === null ? [] : [`The job is due at ${formatted(shop.due[job])}`]),
  ];
}

function highlight(job) {
  byId("job").selectedIndex = job + 1;
  gantt.highlighted = job;
  gantt.redraw();
}

for (const name of shop.machines) {
  byId("machines").append(Object.assign(element("li", name), { title: printable(name) }));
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
  download(`${shop.name || "shop"}-schedule-${chosen}.csv`, scheduleAsCsv(shop, front[chosen], columns));
listenForGestures(gantt, {
  onHover: (operation, event) => showTooltip(operation < 0 ? [] : describe(operation), event),
  onClick: (operation) => {
    const job = shop.jobOf[operation] ?? -1;
    highlight(job === gantt.highlighted ? -1 : job);
  },
});

choose(picked);
