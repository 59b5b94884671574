// One canvas: pointers, the wheel and keys move the camera, and a click picks a router.

const CLICK_REACH = 14;

class MeshMap {
  /** `page` has the camera and what is picked out, and redraws all maps. */
  constructor(figure, scene, page) {
    Object.assign(this, { figure, scene, page, canvas: figure.querySelector("canvas") });
    this.pointers = new Map();
    for (const name of ["pointerdown", "pointermove", "pointerup", "pointercancel", "pointerleave", "dblclick", "keydown"]) {
      this.canvas.addEventListener(name, (event) => this[name](event));
    }
    this.canvas.addEventListener("wheel", (event) => this.wheel(event), { passive: false });
  }

  draw() {
    if (this.figure.hidden) return;
    const { camera, theme, heaviest, selected, hovered } = this.page;
    const frame = this === this.page.maps[0] ? this.page.frame : null;
    const inputs = [...Object.values(camera), this.scene, theme, frame, selected, hovered, devicePixelRatio];
    if (inputs.every((input, at) => input === this.drawn?.[at])) return;
    this.drawn = inputs;
    this.canvas.width = Math.round(camera.width * devicePixelRatio);
    this.canvas.height = Math.round(camera.height * devicePixelRatio);
    const pen = this.canvas.getContext("2d");
    pen.scale(devicePixelRatio, devicePixelRatio);
    new Painter(pen, camera, theme).paint(this.scene, { heaviest, frame, selected, hovered });
  }

  routerAt({ offsetX, offsetY }) {
    const { camera } = this.page;
    let [nearest, least] = [-1, CLICK_REACH];
    camera.layout.points.forEach((point, router) => {
      const [x, y] = camera.toScreen(point);
      const away = Math.hypot(x - offsetX, y - offsetY);
      if (away < least) [nearest, least] = [router, away];
    });
    return nearest;
  }

  pointerdown(event) {
    if (event.button) return;
    this.canvas.setPointerCapture(event.pointerId);
    this.pointers.set(event.pointerId, [event.offsetX, event.offsetY]);
    this.travelled = this.pointers.size > 1 ? Infinity : 0;
  }

  pointermove(event) {
    const { camera } = this.page;
    const [before, x, y] = [this.pointers.get(event.pointerId), event.offsetX, event.offsetY];
    if (!before) return this.hover(this.routerAt(event));
    const [, other] = [...this.pointers].find(([id]) => id !== event.pointerId) ?? [];
    if (other) {
      const apart = (point) => Math.hypot(point[0] - other[0], point[1] - other[1]) || 1;
      camera.zoom(apart([x, y]) / apart(before), ...other);
    } else {
      camera.pan(x - before[0], y - before[1]);
    }
    this.travelled += Math.hypot(x - before[0], y - before[1]);
    this.pointers.set(event.pointerId, [x, y]);
    this.page.redraw();
  }

  pointerup(event) {
    if (this.pointers.delete(event.pointerId) && this.travelled < 5) this.page.select(this.routerAt(event));
  }

  pointercancel(event) {
    this.pointers.delete(event.pointerId);
  }

  pointerleave() {
    this.hover(-1);
  }

  hover(router) {
    if (router === this.page.hovered) return;
    this.canvas.style.cursor = router < 0 ? "" : "pointer";
    this.page.hovered = router;
    this.page.redraw();
  }

  dblclick(event) {
    this.page.camera.zoom(2.5, event.offsetX, event.offsetY);
    this.page.redraw();
  }

  /** Until the map is clicked, the wheel scrolls the page past it. A pinch arrives with Ctrl. */
  wheel(event) {
    if (!event.ctrlKey && !event.metaKey && !document.activeElement.matches("canvas")) return;
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode ? 30 : event.ctrlKey ? 4 : 1);
    this.page.camera.zoom(Math.exp(-clamp(pixels, -200, 200) / 350), event.offsetX, event.offsetY);
    this.page.redraw();
  }

  keydown(event) {
    const { camera } = this.page;
    const pan = { ArrowLeft: [60, 0], ArrowRight: [-60, 0], ArrowUp: [0, 60], ArrowDown: [0, -60] }[event.key];
    const zoom = { "+": 1.5, "=": 1.5, "-": 1 / 1.5 }[event.key];
    if (event.ctrlKey || event.metaKey || event.altKey || !(pan || zoom)) return;
    event.preventDefault();
    if (pan) camera.pan(...pan);
    else camera.zoom(zoom);
    this.page.redraw();
  }
}
