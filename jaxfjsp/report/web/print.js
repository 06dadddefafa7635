// The chart on paper: a table, so that the browser breaks it between rows and repeats the ruler.

const PAPER = { width: 880, room: 470, least: 16, mostSharpRows: 400, mostLanesTogether: 12 };

/** All rows of a chart, for the times in sight. `heads` are the names and notes beside them. */
function printedChart(gantt, heads, noteTitle) {
  const rows = new Rows(gantt.context, gantt.plan, gantt.rows.by, PAPER.room, PAPER.least);
  const painter = new Painter({ ...gantt.scene, rows }, PAPER.width, rows.count > PAPER.mostSharpRows ? 1 : 2);
  const table = element("table", "");
  const addLine = (part, label, note) => {
    const [line, canvas] = [part.insertRow(), element("canvas", "")];
    for (const content of [label, canvas, note]) line.insertCell().append(content);
    return [line, canvas];
  };
  if (gantt.zoomed) {
    const span = gantt.times.span(Math.floor(gantt.view.from), Math.ceil(gantt.view.to));
    table.createCaption().textContent = `Part of the chart. ${span}`;
  }
  painter.drawRuler(addLine(table.createTHead(), "", noteTitle)[1], gantt.rulerHeight);
  const body = table.createTBody();
  let row = 0;
  for (const { label, note, late, lanes = 1 } of heads) {
    for (let done = 0; done < lanes; done += PAPER.mostLanesTogether) {
      const [line, canvas] = addLine(body, printable(label), note);
      line.classList.toggle("late", Boolean(late));
      const count = Math.min(lanes - done, PAPER.mostLanesTogether);
      painter.drawRows(canvas, (row + done) * rows.height, count * rows.height + 1); // overlaps, or seams show
    }
    row += lanes;
  }
  return table;
}
