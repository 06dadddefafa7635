// The chart on paper: tables that each fit a sheet and have a ruler.

// In pixels. Browsers do not repeat a canvas in a table's head, so they cannot be left to break one table.
const PAPER = { width: 880, height: 480, leastRowHeight: 16, mostSharpRows: 400 };

/** All rows of a chart, for the times in sight. `heads` are the names and notes beside them. */
function printedChart(gantt, heads, noteTitle) {
  const rows = new Rows(gantt.context, gantt.plan, gantt.rows.by, PAPER.height, PAPER.leastRowHeight);
  const painter = new Painter({ ...gantt.scene, rows }, PAPER.width, rows.count > PAPER.mostSharpRows ? 1 : 2);
  const addLine = (part, label, note) => {
    const [line, canvas] = [part.insertRow(), element("canvas", "")];
    for (const content of [label, canvas, note]) line.insertCell().append(content);
    return canvas;
  };
  const newSheet = () => {
    const table = element("table", "");
    if (gantt.zoomed) table.createCaption().textContent = "Zoomed in: this is a part of the plan.";
    painter.drawRuler(addLine(table.createTHead(), "", noteTitle), gantt.rulerHeight);
    table.createTBody();
    return table;
  };
  const [tables, perSheet] = [[], Math.floor(PAPER.height / rows.height)];
  let [row, free] = [0, 0];
  for (const { label, note, late, lanes = 1 } of heads) {
    for (let left = lanes; left > 0; left -= perSheet) {
      const count = Math.min(left, perSheet);
      if (count > free) {
        tables.push(newSheet());
        free = perSheet;
      }
      const canvas = addLine(tables.at(-1).tBodies[0], label, note);
      canvas.closest("tr").classList.toggle("late", Boolean(late));
      painter.drawRows(canvas, row * rows.height, count * rows.height + 1); // overlaps, or seams show
      [row, free] = [row + count, free - count];
    }
  }
  return tables;
}
