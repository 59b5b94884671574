// The embedded mesh. Scripts know a router by its place in `routers`.
// Text from the data reaches the page only as text nodes and attribute values, never as markup.

const $ = (selector) => document.querySelector(selector);
const $$ = (selector) => [...document.querySelectorAll(selector)];

const data = JSON.parse($("#data").textContent);
const routers = data.routers.map(([id, name, demand, gateway, uplink]) => (
  { id, label: name || id, demand, gateway, uplink, links: new Map() }
));
const places = new Map(routers.map((router, place) => [router.id, place]));
const placeOf = (id) => places.get(id) ?? -1;
const byRouter = (pairs) => new Map(pairs.map(([id, value]) => [placeOf(id), value]));
const linkKey = (a, b) => Math.min(a, b) * routers.length + Math.max(a, b);
const colourOf = new Map(data.colours);

for (const [a, b, cost, reverseCost, capacity] of data.links) {
  routers[a].links.set(b, { cost, capacity });
  routers[b].links.set(a, { cost: reverseCost, capacity });
}

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.flat());
  return made;
}

const wholeNumbers = new Intl.NumberFormat("en", { maximumFractionDigits: 0 });
const smallNumbers = new Intl.NumberFormat("en", { maximumSignificantDigits: 4 });
const number = (value) => (Math.abs(value) >= 1000 ? wholeNumbers : smallNumbers).format(value);
const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;
const seconds = (time) => `${time.toFixed(3)} s`;
const clamp = (value, least, most) => Math.min(most, Math.max(least, value));
const largest = (values) => values.reduce((most, value) => Math.max(most, value), 0);

/** How many of 0 … count − 1 pass a test that holds up to some point and no further. */
function passing(count, test) {
  let [low, high] = [0, count];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (test(middle)) low = middle + 1;
    else high = middle;
  }
  return low;
}
