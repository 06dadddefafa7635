// Mouse, touch and keyboard on the Gantt chart.

/** Let people zoom and move the chart, and report the thing (or null) that they point at. */
function listenForGestures(gantt, { onHover, onClick, onChoose }) {
  const { canvas, ruler } = gantt;
  const slack = (event) => (event.pointerType === "touch" ? 12 : 2);
  const under = (event) => gantt.thingAt(event.offsetX, event.offsetY, slack(event));
  const pressed = new Map(); // where each finger, or the mouse, was last
  let travelled = 0;

  canvas.onpointerdown = (event) => {
    if (event.button !== 0) return;
    travelled = pressed.size ? Infinity : 0; // a pinch is no tap
    pressed.set(event.pointerId, { x: event.offsetX, y: event.offsetY });
    canvas.setPointerCapture(event.pointerId);
  };
  canvas.onpointermove = (event) => {
    const before = pressed.get(event.pointerId);
    if (!before) return onHover(under(event), event);
    const now = { x: event.offsetX, y: event.offsetY };
    const other = [...pressed.values()].find((point) => point !== before);
    pressed.set(event.pointerId, now);
    travelled += Math.abs(now.x - before.x);
    if (other) {
      const gap = (point) => Math.max(Math.hypot(point.x - other.x, point.y - other.y), 10);
      gantt.zoom(gap(now) / gap(before), other.x);
    } else {
      gantt.pan(now.x - before.x);
    }
    onHover(null, event);
  };
  let chosenBeforeTaps = [];
  const tap = (thing, event) => {
    chosenBeforeTaps = [gantt.highlighted, chosenBeforeTaps[0]];
    onClick(thing);
    onHover(thing, event); // a finger cannot hover
  };
  canvas.onpointerup = (event) => {
    if (pressed.delete(event.pointerId) && travelled < slack(event) + 2) tap(under(event), event);
  };
  canvas.onpointercancel = (event) => pressed.delete(event.pointerId);
  ruler.onpointermove = (event) => onHover(gantt.dueMarkAt(event.offsetX, slack(event)), event);
  ruler.onpointerup = (event) => tap(gantt.dueMarkAt(event.offsetX, slack(event)), event);
  canvas.onpointerleave = ruler.onpointerleave = (event) =>
    event.pointerType === "touch" || onHover(null, event);
  canvas.ondblclick = (event) => {
    onChoose(chosenBeforeTaps[1] ?? gantt.highlighted); // its two clicks were not meant to choose
    onHover(null, event);
    gantt.zoom(event.shiftKey ? 0.5 : 2, event.offsetX);
  };

  const onWheel = (event) => {
    onHover(null, event);
    if (event.ctrlKey || event.metaKey) {
      gantt.zoom(2 ** (-clamp(event.deltaY, -50, 50) / 80), event.offsetX); // a pinch is this too
    } else if (event.shiftKey || Math.abs(event.deltaX) > Math.abs(event.deltaY)) {
      gantt.pan(-(event.deltaX || event.deltaY));
    } else {
      return; // plain scrolling goes through the machines
    }
    event.preventDefault();
  };
  canvas.addEventListener("wheel", onWheel, { passive: false });

  const keys = {
    ArrowLeft: () => gantt.pan(80),
    ArrowRight: () => gantt.pan(-80),
    "+": () => gantt.zoom(2),
    "=": () => gantt.zoom(2), // the same key without Shift
    0: () => gantt.fit(),
    "-": () => gantt.zoom(0.5),
  };
  canvas.onkeydown = (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey || !(event.key in keys)) return;
    keys[event.key]();
    event.preventDefault();
  };
}
