// The panel beside the map: one router's figures, route and log.

const MOST_PATHS = 20;
const LINES_AROUND = 150;

const facts = byRouter(data.facts);
const [logLines, sentBy, receivedBy] = data.log ?? [[], [], []];

function routerButton(router) {
  const { id, label } = routers[router];
  const button = element("button", { className: "router", title: id }, label);
  button.dataset.router = id;
  return button;
}

function timeButton(time) {
  const button = element("button", { title: "Go to this moment" }, seconds(time));
  button.dataset.time = time;
  return button;
}

function standing(scene, router) {
  if (scene.status[router] !== "up") return scene.status[router] === "crashed" ? "Crashed" : "Paused";
  if (scene.gateway[router]) return "Gateway";
  if (!scene.served[router]) return "No route";
  return scene.home[router] < 0 ? "Router" : ["Served by ", routerButton(scene.home[router])];
}

function figuresOf(scene, router, layout) {
  const { id, label, links, uplink } = routers[router];
  const rows = [["State", standing(scene, router)]];
  if (label !== id) rows.push(["Id", id]);
  rows.push(["Demand", number(scene.demand[router])]);
  if (scene.load && scene.served[router]) {
    const limit = scene.gateway[router] ? uplink : links.get(scene.parent[router]).capacity;
    rows.push(["Load", number(scene.load[router]) + (limit === null ? "" : ` of ${number(limit)}`)]);
  }
  if (layout.guessed.includes(id)) rows.push(["Position", "unknown or far off; drawn at a guess"]);
  rows.push(...(facts.get(router) ?? []));
  const cells = rows.flatMap(([name, value]) => [element("dt", {}, name), element("dd", {}, value)]);
  return element("dl", { className: "rows" }, cells);
}

function routesOf(title, scene, router) {
  const paths = scene.paths(router);
  if (!paths.length) return [];
  const shown = paths.slice(0, MOST_PATHS).map(({ routers: path, remark }) => {
    const about = scene.served[router] ? [counted(path.length - 1, "hop"), remark] : ["leads to no gateway"];
    return element("p", { className: "route" },
      path.flatMap((each) => [" → ", routerButton(each)]).slice(1), " ",
      element("small", {}, `(${about.filter(Boolean).join(", ")})`));
  });
  const rest = paths.length > MOST_PATHS ? [`and ${number(paths.length - MOST_PATHS)} more`] : [];
  return [element("h3", {}, paths.length > 1 ? `${title}s` : title), ...shown, ...rest];
}

function logLine([time, sender, receiver, type, details, wired], id, now) {
  const other = placeOf(sender === id ? receiver : sender);
  const party = other < 0 ? [] : [sender === id ? " to " : " from ", routerButton(other)];
  return element("li", { className: time > now ? "later" : "" },
    timeButton(time), element("b", {}, type), party, wired ? " (backhaul)" : "",
    element("small", {}, details));
}

/** Only the lines around the present moment are in the document, however long the log. */
function logOf(router, now) {
  const { id } = routers[router];
  const lines = logLines.filter((line) => line[1] === id || line[2] === id);
  const [sent, received] = [sentBy, receivedBy].map((counts) => counts.find(([who]) => who === id)?.[1] ?? 0);
  const missing = sent + received - lines.filter((line) => line[2] !== null).length;
  const present = passing(lines.length, (at) => lines[at][0] <= now);
  const near = lines.slice(Math.max(0, present - LINES_AROUND), present + LINES_AROUND);
  const summary = [
    `It sent ${number(sent)}, and was sent ${number(received)}.`,
    missing > 0 ? `${number(missing)} in between are left out.` : "",
    near.length < lines.length ? "Move the slider for more." : "",
  ];
  return [
    element("h3", {}, "Messages"),
    element("p", { className: "caption" }, summary.join(" ")),
    element("ol", { className: "log", tabIndex: 0 }, near.map((line) => logLine(line, id, now))),
  ];
}

function inspect(page) {
  const { selected: router, maps: [own, rival], time } = page;
  const panel = $("#inspector");
  [panel.hidden, $("#legend").hidden] = [router < 0, router >= 0];
  if (router < 0) return;
  const close = element("button", { ariaLabel: "Close", onclick: () => page.select(-1) }, "✕");
  panel.replaceChildren(
    element("h2", {}, element("span", {}, routers[router].label), close),
    figuresOf(own.scene, router, page.camera.layout),
    ...routesOf("Route", own.scene, router),
    ...(rival ? routesOf("Planner's route", rival.scene, router) : []),
    ...(data.log ? logOf(router, time) : []),
  );
  const log = panel.querySelector(".log");
  if (log) log.scrollTop = (log.querySelector(".later")?.offsetTop ?? log.scrollHeight) - log.clientHeight / 2;
}
