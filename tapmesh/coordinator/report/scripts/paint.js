// Draws one scene on one canvas, from the back to the front.

const MANY_LINKS = 3000; // past this, unused links are drawn only once they can be told apart
const MOST_LABELS = 150;
const MOST_NAMED_GATEWAYS = 25;
const GOLDEN_ANGLE = 2.39996;

function readTheme() {
  const style = getComputedStyle(document.body);
  const read = (name) => style.getPropertyValue(`--${name}`).trim();
  const names = ["ground", "shade", "faint", "ink", "muted", "idle", "good", "bad", "warn", "card", "line"];
  const [palette, idle] = [Array.from({ length: 10 }, (_, at) => read(`c${at}`)), read("idle")];
  return {
    ...Object.fromEntries(names.map((name) => [name, read(name)])),
    font: style.fontFamily,
    colour: (at) => (at < 0 ? idle : palette[at % palette.length]),
  };
}

class Painter {
  constructor(pen, camera, theme) {
    Object.assign(this, { pen, camera, theme });
    this.at = camera.layout.points.map((point) => camera.toScreen(point));
    this.spacing = camera.step * camera.scale;
    const room = Math.sqrt((camera.width * camera.height) / this.at.filter(this.sees, this).length);
    this.radius = clamp(Math.max(this.spacing * 0.1, Math.min(room * 0.08, 3)), 1.8, 6.5);
    this.taken = [];
    pen.lineJoin = "round";
    pen.font = `12px ${theme.font}`;
    pen.textBaseline = "middle";
  }

  paint(scene, { heaviest, frame, selected, hovered }) {
    const { pen, theme } = this;
    const paths = selected < 0 ? [] : scene.paths(selected).map((path) => path.routers);
    this.tray();
    this.lines(frame?.area ?? [], theme.shade, clamp(this.spacing * 0.7, 12, 60), "round");
    if (this.spacing > 14 || data.links.length < MANY_LINKS) this.lines(data.links, theme.faint, 0.8);
    this.hosts(scene);
    pen.globalAlpha = frame?.arrows.length ? 0.3 : 1;
    this.traffic(scene.strokes, heaviest);
    pen.globalAlpha = 1;
    pen.setLineDash([0.1, 4]);
    this.lines(scene.stale, theme.idle, 2, "round");
    pen.setLineDash([5, 4]);
    this.lines(scene.cut, theme.bad, 1.4);
    pen.setLineDash([]);
    const hops = paths.flatMap((path) => path.slice(1).map((next, at) => [path[at], next]));
    this.lines(hops, theme.ground, 6);
    pen.lineCap = "round";
    const rank = (router) => (scene.status[router] === "up" ? Number(scene.gateway[router]) : 2);
    for (const router of [...routers.keys()].sort((a, b) => rank(a) - rank(b))) this.router(scene, router);
    for (const [a, b] of [...(frame?.arrows ?? []), ...hops]) this.arrow(scene, a, b);
    for (const router of frame?.routers.keys() ?? []) this.ring(scene, router, 1.5);
    if (selected >= 0) this.ring(scene, selected, 2.5);
    this.labels(scene, frame, [hovered, selected].filter((router) => router >= 0), paths.flat());
    if (this.camera.layout.metres) this.scaleBar();
  }

  sees([x, y]) {
    return x > -20 && y > -20 && x < this.camera.width + 20 && y < this.camera.height + 20;
  }

  size(scene, router) {
    return scene.gateway[router] ? this.radius * 1.35 + 1.2 : this.radius;
  }

  traffic(strokes, heaviest) {
    const { pen, at } = this;
    const widest = clamp(this.radius * 2.2, 5, strokes.some(({ lane }) => lane) ? 6 : 12);
    for (const { a, b, load, colour, lane } of strokes) {
      if (lane) {
        const angle = Math.atan2(at[b][1] - at[a][1], at[b][0] - at[a][0]);
        pen.save();
        pen.translate(-Math.sin(angle) * lane * widest, Math.cos(angle) * lane * widest);
      }
      this.lines([[a, b]], this.theme.colour(colour), 1 + (widest - 1) * Math.min(load / heaviest, 1.5));
      if (lane) pen.restore();
    }
  }

  /** One at a time, and with square ends, is the quickest way to draw thousands. */
  lines(pairs, strokeStyle, lineWidth, lineCap = "butt") {
    const { pen, at } = this;
    Object.assign(pen, { strokeStyle, lineWidth, lineCap });
    for (const [a, b] of pairs) {
      if (this.missesView(at[a], at[b])) continue;
      pen.beginPath();
      pen.moveTo(...at[a]);
      pen.lineTo(...at[b]);
      pen.stroke();
    }
  }

  missesView([x, y], [toX, toY]) {
    const { width, height } = this.camera;
    return Math.max(x, toX) < 0 || Math.min(x, toX) > width || Math.max(y, toY) < 0 || Math.min(y, toY) > height;
  }

  router(scene, router) {
    if (!this.sees(this.at[router])) return;
    const { pen, theme } = this;
    const [[x, y], size, status] = [this.at[router], this.size(scene, router), scene.status[router]];
    pen.beginPath();
    if (status !== "up") {
      const reach = Math.max(size, 4.5);
      const lean = status === "crashed" ? [reach, -reach] : [reach / 2, reach / 2];
      for (const side of [-1, 1]) {
        pen.moveTo(x + side * lean[0], y - reach);
        pen.lineTo(x + side * lean[1], y + reach);
      }
      this.outline(theme.ground, 6);
      this.outline(status === "crashed" ? theme.bad : theme.warn, 2.5);
      return;
    }
    if (scene.gateway[router]) pen.roundRect(x - size, y - size, 2 * size, 2 * size, size / 3);
    else pen.arc(x, y, size, 0, 2 * Math.PI);
    pen.fillStyle = scene.served[router] ? theme.colour(scene.colour[router]) : theme.ground;
    pen.fill();
    if (scene.gateway[router]) this.outline(theme.ink, Math.min(1.5, size / 5));
    else if (!scene.served[router]) this.outline(theme.idle, 1.3);
    else if (size > 3) this.outline(theme.ground, 1);
  }

  hosts(scene) {
    const { pen, camera } = this;
    data.hosts.forEach(([id, point], turn) => {
      const router = placeOf(id);
      if (router < 0) {
        pen.fillStyle = this.theme.bad;
        if (camera.layout.surveyed) pen.fillRect(...camera.toScreen(point).map((at) => at - 2), 4, 4);
        return;
      }
      const [[x, y], reach, angle] = [this.at[router], this.spacing / 4, turn * GOLDEN_ANGLE];
      const [hostX, hostY] = point && camera.layout.surveyed
        ? camera.toScreen(point)
        : [x + reach * Math.cos(angle), y + reach * Math.sin(angle)];
      pen.fillStyle = this.theme.colour(scene.colour[router]);
      pen.beginPath();
      pen.moveTo(x, y);
      pen.lineTo(hostX, hostY);
      this.outline(pen.fillStyle, 0.4);
      pen.fillRect(hostX - 1.5, hostY - 1.5, 3, 3);
    });
  }

  outline(colour, width) {
    Object.assign(this.pen, { strokeStyle: colour, lineWidth: width }).stroke();
  }

  ring(scene, router, width) {
    this.pen.beginPath();
    this.pen.arc(...this.at[router], this.size(scene, router) * 1.35 + 3, 0, 2 * Math.PI);
    this.outline(this.theme.ink, width);
  }

  arrow(scene, a, b) {
    const { pen, theme } = this;
    const [[x, y], [toX, toY]] = [this.at[a], this.at[b]];
    const length = Math.hypot(toX - x, toY - y);
    const tip = Math.max(length - this.size(scene, b) - 1, length / 2);
    const head = Math.min(8, tip / 2);
    pen.save();
    pen.translate(x, y);
    pen.rotate(Math.atan2(toY - y, toX - x));
    pen.beginPath();
    pen.moveTo(Math.min(this.size(scene, a), tip - head), 0);
    pen.lineTo(tip - head, 0);
    this.outline(theme.ink, clamp(this.spacing / 12, 1.2, 2));
    pen.fillStyle = theme.ink;
    pen.fill(new Path2D(`M${tip} 0l${-head} ${head / 2}v${-head}z`));
    pen.restore();
  }

  /** In order of importance. A label that would cover an earlier one is dropped. */
  labels(scene, frame, urgent, onPath) {
    const named = (router) => [router, routers[router].label];
    const shown = [...routers.keys()].filter((router) => this.sees(this.at[router]));
    const gateways = shown.filter((router) => scene.gateway[router]);
    const roomy = this.spacing > 70 && shown.length <= MOST_LABELS;
    const wanted = new Map([
      ...urgent.map(named),
      ...[...(frame?.routers ?? [])].filter(([, label]) => label),
      ...(gateways.length <= MOST_NAMED_GATEWAYS ? gateways : []).map(named),
      ...(this.spacing > 30 ? onPath : []).map(named),
    ]);
    const beside = (router, text, colour) => {
      const [x, y] = this.at[router];
      const reach = this.size(scene, router) + 5;
      this.label(text, x + reach, y - reach, colour, 2 * reach);
    };
    const stressed = (router) => frame?.routers.get(router) || (urgent.includes(router) && routers[router].label);
    for (const router of wanted.keys()) if (stressed(router)) beside(router, stressed(router), this.theme.ink);
    for (const router of gateways.slice(0, MOST_NAMED_GATEWAYS)) {
      const [x, y] = this.at[router];
      this.taken.push([x - 4, x + 4, y, 9]);
    }
    for (const [router, text] of wanted) if (!stressed(router)) beside(router, text, this.theme.ink);
    for (const [a, b, text] of this.spacing > 30 ? frame?.arrows ?? [] : []) {
      const [x, y] = [0, 1].map((axis) => (this.at[a][axis] + this.at[b][axis]) / 2);
      if (text) this.label(text, x + 6, y - 9, this.theme.ink, 12);
    }
    for (const router of roomy ? shown : []) {
      if (!wanted.has(router)) beside(...named(router), this.theme.muted);
    }
  }

  label(whole, x, y, colour, flip = 0) {
    const { pen, taken } = this;
    if (taken.length > MOST_LABELS || !this.sees([x, y])) return;
    const text = whole.length > 32 ? `${whole.slice(0, 31)}…` : whole;
    const { width } = pen.measureText(text);
    const left = x + width > this.camera.width ? x - flip - width : x;
    if (taken.some(([a, b, middle, reach]) => left < b && left + width > a && Math.abs(y - middle) < reach)) return;
    taken.push([left - 3, left + width + 3, y, 13]);
    Object.assign(pen, { strokeStyle: this.theme.ground, lineWidth: 4, fillStyle: colour });
    pen.strokeText(text, left, y);
    pen.fillText(text, left, y);
  }

  tray() {
    const { pen, camera, theme } = this;
    const box = camera.layout.tray;
    if (!box) return;
    const [[left, bottom], [right, top]] = [box.slice(0, 2), box.slice(2)].map((at) => camera.toScreen(at));
    pen.beginPath();
    pen.roundRect(left - 10, top - 10, right - left + 20, bottom - top + 20, 6);
    this.outline(theme.faint, 1);
    this.label("No usable position", left - 8, top - 20, theme.muted);
  }

  scaleBar() {
    const { pen, camera, theme } = this;
    const power = 10 ** Math.floor(Math.log10(100 / camera.scale));
    const metres = power * [5, 2, 1].find((times) => times * power * camera.scale <= 100.001);
    const [right, y] = [14 + metres * camera.scale, camera.height - 14];
    pen.beginPath();
    for (const corner of [[14, y - 4], [14, y], [right, y], [right, y - 4]]) pen.lineTo(...corner);
    this.outline(theme.muted, 1);
    this.taken = [];
    const text = metres >= 1000 ? `${number(metres / 1000)} km` : `${number(metres)} m`;
    this.label(text, right + 6, y - 2, theme.muted);
  }
}
