// Scenes: what a map draws. One comes from a forest at some moment, or from a plan's traffic.

const changes = data.history?.changes ?? [];

/** The mesh after some number of its changes. Going forward costs only the changes between. */
class Replay {
  constructor() {
    this.rewind();
  }

  rewind() {
    this.taken = 0;
    this.parent = routers.map(() => -1);
    this.status = routers.map(() => "up");
    this.gateway = routers.map((router) => router.gateway);
    this.demand = routers.map((router) => router.demand);
    this.cut = new Map();
  }

  seek(time) {
    const count = passing(changes.length, (at) => changes[at][0] <= time);
    if (count < this.taken) this.rewind();
    for (; this.taken < count; this.taken++) {
      const [, what, id, value] = changes[this.taken];
      const router = placeOf(id);
      if (what === "cut") {
        const other = placeOf(value[0]);
        if (value[1]) this.cut.set(linkKey(router, other), [router, other]);
        else this.cut.delete(linkKey(router, other));
      } else {
        this[what][router] = what === "parent" ? placeOf(value) : value;
      }
    }
    return this;
  }
}

/** A route counts if it reaches a gateway over routers and links that work, whatever agents think. */
function forestScene({ parent, status, gateway, demand, cut }) {
  const children = routers.map(() => []);
  const order = [];
  routers.forEach(({ links }, router) => {
    if (status[router] !== "up") return;
    if (gateway[router]) order.push(router);
    else if (links.has(parent[router]) && !cut.has(linkKey(router, parent[router]))) {
      children[parent[router]].push(router);
    }
  });
  const home = routers.map(() => -1);
  for (const router of order) {
    home[router] = gateway[router] ? router : home[parent[router]];
    for (const child of children[router]) order.push(child);
  }
  const colour = home.map((router) => colourOf.get(routers[router]?.id) ?? -1);
  const load = [...demand];
  const strokes = [];
  let flow = 0;
  for (const a of order.reverse()) {
    if (gateway[a]) continue;
    const b = parent[a];
    load[b] += load[a];
    flow += load[a] * routers[a].links.get(b).cost;
    strokes.push({ a, b, load: load[a], colour: colour[a] });
  }
  const stale = parent
    .map((b, a) => [a, b])
    .filter(([a, b]) => b >= 0 && home[a] < 0 && status[a] !== "crashed");
  return {
    parent: [...parent], status: [...status], gateway: [...gateway], demand: [...demand],
    served: home.map((router) => router >= 0), routed: order.length,
    cut: [...cut.values()], home, colour, load, strokes, stale, flow,
    paths(router) {
      const path = new Set([router]);
      for (const at of path) if (!this.gateway[at] && this.parent[at] >= 0) path.add(this.parent[at]);
      return path.size > 1 ? [{ routers: [...path], remark: "" }] : [];
    },
  };
}

/** Strokes between the same two routers run side by side. */
function inLanes(strokes) {
  const sharing = new Map();
  for (const stroke of strokes) {
    const key = linkKey(stroke.a, stroke.b);
    sharing.set(key, [...(sharing.get(key) ?? []), stroke]);
  }
  return [...sharing.values()].flatMap((lanes) => lanes.map((stroke, at) => (
    { ...stroke, lane: (at - (lanes.length - 1) / 2) * Math.sign(stroke.b - stroke.a) }
  )));
}

function trafficScene() {
  const [gateways, unserved] = [new Set(data.gateways), new Set(data.unserved)];
  const [homes, paths] = [new Map(data.homes), byRouter(data.paths)];
  return {
    status: routers.map(() => "up"),
    gateway: routers.map(({ id }) => gateways.has(id)),
    demand: routers.map(({ demand }) => demand),
    served: routers.map(({ id }) => !unserved.has(id)),
    home: routers.map(({ id }) => placeOf(homes.get(id))),
    colour: routers.map(({ id }) => colourOf.get(homes.get(id)) ?? -1),
    strokes: inLanes(data.traffic.map(([a, b, load, group]) => ({
      a: placeOf(a), b: placeOf(b), load,
      colour: data.groups.length ? data.groups.indexOf(group) : colourOf.get(group) ?? -1,
    }))),
    cut: [],
    stale: [],
    paths: (router) => (paths.get(router) ?? []).map(([ids, remark]) => (
      { routers: ids.map(placeOf), remark }
    )),
  };
}

function rivalScene(ending) {
  const parents = byRouter(data.rival);
  return forestScene({ ...ending, parent: routers.map((_, at) => placeOf(parents.get(at))) });
}
