// What the page shows now: the time, the layer, the picked router, and the maps that draw them.

class Page {
  constructor() {
    Object.assign(this, { time: Infinity, selected: -1, hovered: -1, frame: null, theme: readTheme() });
    this.replay = new Replay().seek(Infinity);
    const scene = data.history ? forestScene(this.replay) : trafficScene();
    this.maps = [new MeshMap($("#own"), scene, this)];
    if (data.rival) this.maps.push(new MeshMap($("#rival"), rivalScene(this.replay), this));
    const loads = this.maps.flatMap((map) => map.scene.strokes.map(({ load }) => load));
    $("#widest").textContent = number(largest(loads));
    this.heaviest = largest(loads) || 1;
    this.camera = new Camera(data.layouts[0]);
    this.useLayout(data.layouts[0]);
    if ($("#own-summary")) this.setTime(Infinity);
    if ($("#timeline")) this.timeline = new Timeline(this);
    new ResizeObserver(([{ contentRect }]) => {
      this.camera.resize(contentRect.width, contentRect.height);
      this.draw();
    }).observe($("#own"));
  }

  useLayout(layout) {
    this.camera.use(layout);
    $("#layout-remark").textContent = layout.remark;
    this.select(this.selected);
  }

  setTime(time) {
    const scene = (this.maps[0].scene = forestScene(this.replay.seek(time)));
    this.time = time;
    $("#own-summary").textContent = `flow ${number(scene.flow)}`;
    this.select(this.selected);
    return scene;
  }

  select(router) {
    this.selected = router;
    inspect(this);
    this.redraw();
  }

  /** Select a router, and bring its route or, for a gateway, all that it serves into view. */
  find(router) {
    if (router < 0) return;
    const { scene } = this.maps[0];
    const served = [...routers.keys()].filter((each) => scene.home[each] === router);
    this.camera.reveal([router, ...served, ...scene.paths(router).flatMap((path) => path.routers)]);
    this.select(router);
  }

  redraw() {
    this.pending ||= requestAnimationFrame(() => this.draw());
  }

  draw() {
    cancelAnimationFrame(this.pending);
    this.pending = 0;
    for (const map of this.maps) map.draw();
  }
}

const page = new Page();
for (const wire of [wireCamera, wireLayers, wireSearch, wireReferences]) wire(page);
addEventListener("load", () => drawCharts(page));
matchMedia("screen and (prefers-color-scheme: dark)").addEventListener("change", () => {
  page.theme = readTheme();
  page.draw();
  drawCharts(page);
});
