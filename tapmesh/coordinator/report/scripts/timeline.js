// The time slider. A mesh joins in milliseconds and then rests for minutes, so half of the
// slider's length goes by the clock and half by the number of changes.

const SLIDER_STEPS = 1000;
const PLAY_SECONDS = 12;
const SAMPLES = 250;

class Timeline {
  constructor(page) {
    const { history: { end }, events } = data;
    Object.assign(this, { page, end, events, slider: $("#time"), playing: false });
    const times = [0, end, ...changes.map(([time]) => time), ...events.map(([time]) => time)];
    this.moments = [...new Set(times)].sort((a, b) => a - b);
    this.slider.oninput = () => this.goTo(this.timeAt(this.slider.value / SLIDER_STEPS), true);
    $("#step-back").onclick = () => this.step(-1);
    $("#step-next").onclick = () => this.step(1);
    $("#play").onclick = () => (this.playing ? this.pause() : this.play());
    $("#marks").append(...events.map((event) => this.mark(event)));
    this.shade();
    this.goTo(end);
  }

  /** From 0 to 1. */
  placeAt(time) {
    const { moments, end } = this;
    if (time >= end) return 1;
    const next = passing(moments.length, (at) => moments[at] <= time);
    const rank = next - 1 + (time - moments[next - 1]) / (moments[next] - moments[next - 1]);
    return (time / end + rank / (moments.length - 1)) / 2;
  }

  timeAt(place) {
    const ticks = 2 ** 30;
    if (place >= 1) return this.end;
    return (this.end * passing(ticks, (tick) => this.placeAt((this.end * tick) / ticks) < place)) / ticks;
  }

  mark([time, text, mood]) {
    const title = `${seconds(time)}: ${text}`;
    const button = element("button", { className: mood, title, ariaLabel: title, tabIndex: -1 });
    button.style.left = `${100 * this.placeAt(time)}%`;
    button.dataset.time = time;
    return button;
  }

  shade() {
    const replay = new Replay();
    const samples = clamp(Math.floor(250_000 / routers.length), 20, SAMPLES);
    const times = Array.from({ length: samples }, (_, at) => this.timeAt(at / samples));
    if (this.events.length < samples) times.push(...this.events.map(([time]) => time));
    let [path, taken] = ["M0 100", -1];
    for (const time of times.sort((a, b) => a - b)) {
      if (replay.seek(time).taken === taken) continue;
      taken = replay.taken;
      path += `H${1000 * this.placeAt(time)}V${100 - (100 * forestScene(replay).routed) / routers.length}`;
    }
    $("#routed").setAttribute("d", `${path}H1000V100z`);
  }

  goTo(time, bySlider = false) {
    this.pause();
    this.show(clamp(time, 0, this.end), bySlider);
  }

  show(time, bySlider = false) {
    const scene = this.page.setTime(time);
    if (!bySlider) this.slider.value = Math.round(SLIDER_STEPS * this.placeAt(time));
    const alive = scene.status.filter((status) => status !== "crashed").length;
    const latest = this.events[passing(this.events.length, (at) => this.events[at][0] <= time) - 1];
    const event = latest ? ` Last event: ${latest[1]}, at ${number(latest[0])} s.` : "";
    $("#clock").textContent = this.slider.ariaValueText = seconds(time);
    $("#moment").textContent = `${number(scene.routed)} of ${number(alive)} running routers have a route.${event}`;
  }

  step(direction) {
    const { moments, page: { time } } = this;
    const next = direction > 0
      ? passing(moments.length, (at) => moments[at] <= time)
      : passing(moments.length, (at) => moments[at] < time) - 1;
    this.goTo(moments[clamp(next, 0, moments.length - 1)]);
  }

  play() {
    const from = this.page.time >= this.end ? 0 : this.placeAt(this.page.time);
    const began = performance.now();
    const advance = () => {
      const place = from + (performance.now() - began) / (1000 * PLAY_SECONDS);
      this.show(this.timeAt(place));
      if (place >= 1) this.pause();
      else this.playing = requestAnimationFrame(advance);
    };
    $("#play").textContent = "Pause";
    advance();
  }

  pause() {
    cancelAnimationFrame(this.playing);
    this.playing = false;
    $("#play").textContent = "Play";
  }
}
