// Mouse, touch and keyboard on the Gantt chart.

/** Let people zoom and move the chart, and report the operation (or -1) that they point at. */
function listenForGestures(gantt, { onHover, onClick }) {
  const { canvas } = gantt;
  const under = (event) => gantt.operationAt(event.offsetX, event.offsetY);
  let drag = null;

  canvas.onpointerdown = (event) => {
    if (event.button !== 0) return;
    drag = { x: event.clientX, distance: 0 };
    canvas.setPointerCapture(event.pointerId);
  };
  canvas.onpointermove = (event) => {
    if (drag) {
      const moved = event.clientX - drag.x;
      drag = { x: event.clientX, distance: drag.distance + Math.abs(moved) };
      gantt.pan(moved);
    }
    onHover(drag ? -1 : under(event), event);
  };
  canvas.onpointerup = (event) => {
    if (drag?.distance < 4) {
      onClick(under(event));
      onHover(under(event), event); // a finger cannot hover
    }
    drag = null;
  };
  canvas.onpointercancel = () => (drag = null);
  canvas.onpointerleave = (event) => event.pointerType === "touch" || onHover(-1, event);
  canvas.ondblclick = (event) => gantt.zoom(event.shiftKey ? 0.5 : 2, event.offsetX);

  const onWheel = (event) => {
    onHover(-1, event);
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
    "-": () => gantt.zoom(0.5),
  };
  canvas.onkeydown = (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey || !(event.key in keys)) return;
    keys[event.key]();
    event.preventDefault();
  };
}
