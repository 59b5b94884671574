// Which part of a layout is in view. Maps that stand side by side share one camera.

class Camera {
  constructor(layout) {
    this.resize(1, 1);
    this.use(layout);
  }

  use(layout) {
    this.layout = layout;
    const ends = data.links.length ? data.links : data.traffic.map((each) => each.slice(0, 2).map(placeOf));
    const lengths = ends.map(([a, b]) => {
      const [one, other] = [layout.points[a], layout.points[b]];
      return Math.hypot(one[0] - other[0], one[1] - other[1]);
    }).sort((a, b) => a - b);
    const [left, bottom, right, top] = layout.frame;
    this.span = Math.max(right - left, top - bottom) || 1;
    this.step = lengths[lengths.length >> 1] || this.span / Math.sqrt(routers.length);
    this.fit();
  }

  resize(width, height) {
    Object.assign(this, { width, height });
    if (this.framed) this.show(this.framed);
  }

  fit() {
    this.show(this.layout.frame);
  }

  show(box) {
    const [left, bottom, right, top] = (this.framed = box);
    const room = (pixels, length) => Math.max(pixels - 80, 40) / Math.max(length, 3 * this.step);
    this.scale = Math.min(room(this.width, right - left), room(this.height, top - bottom));
    [this.x, this.y] = [(left + right) / 2, (bottom + top) / 2];
  }

  /** Bring these routers into view, and come closer only if links cannot be made out. */
  reveal(some) {
    const points = some.map((router) => this.layout.points[router]);
    const inView = points.map((point) => this.toScreen(point))
      .every(([x, y]) => x > 0 && x < this.width && y > 0 && y < this.height);
    if (inView && this.step * this.scale > 15) return;
    const [xs, ys] = [0, 1].map((axis) => points.map((point) => point[axis]).sort((a, b) => a - b));
    const margin = 2.5 * this.step;
    this.show([xs[0] - margin, ys[0] - margin, xs.at(-1) + margin, ys.at(-1) + margin]);
  }

  pan(right, down) {
    this.framed = null;
    this.x -= right / this.scale;
    this.y += down / this.scale;
  }

  zoom(factor, x = this.width / 2, y = this.height / 2) {
    const [right, down] = [x - this.width / 2, y - this.height / 2];
    this.pan(-right, -down);
    this.scale = clamp(this.scale * factor, 20 / this.span, 5000 / Math.min(this.step, this.span));
    this.pan(right, down);
  }

  toScreen([x, y]) {
    return [this.width / 2 + (x - this.x) * this.scale, this.height / 2 - (y - this.y) * this.scale];
  }
}
