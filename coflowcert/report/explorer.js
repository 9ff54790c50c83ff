// The controls of the chart, and the table of one slot. Names reach the document only as text nodes.

const byId = (id) => document.getElementById(id);
const MOST_KEYS = 40;

function element(name, ...content) {
  const made = document.createElement(name);
  made.append(...content);
  return made;
}

async function load() {
  const data = JSON.parse(byId("data").textContent);
  for (const key of ["slots", "held", "view"]) data[key] = data[key].map(BigInt);
  for (const key of ["exact", "overview"]) data[key] &&= await unpack(data[key]);
  return Object.assign(data, JSON.parse(await inflatedText(data.names)));
}

function explore(data) {
  const canvas = byId("chart"), chart = new Chart(canvas, data), [earliest, latest] = data.slots;
  const describe = (port) => `${port < data.senders ? "sender" : "receiver"} ${data.ports[port]}`;
  const holds = ([first, last], slot) => first <= slot && slot <= last;
  let view = data.view, slot = BigInt(data.slot), pressed = null;

  function named(coflow) {
    const swatch = Object.assign(element("i"), { className: "swatch" });
    swatch.style.background = data.colours[coflow];
    return [swatch, data.coflows[coflow]];
  }

  function show(first, span) {
    span = clamp(span, 1n, latest - earliest + 1n);
    first = clamp(first, earliest, latest - span + 1n);
    view = [first, first + span - 1n];
    chart.paint(view);
    chart.mark([slot, slot]);
    byId("range").textContent = `slots ${grouped(view[0])} to ${grouped(view[1])}` +
      (chart.timeline.squeezed ? "; time is not to scale, as idle stretches are squeezed" : "");
  }
  const span = () => view[1] - view[0] + 1n;
  const around = (length) => show(slot - length / 2n, length);

  function list() {
    const known = holds(data.held, slot) || !holds(data.slots, slot);
    const units = known ? matching(data.exact, slot) : [], uses = new Map(), rows = new DocumentFragment();
    for (const port of units.flatMap((unit) => [unit.src, unit.dst])) uses.set(port, (uses.get(port) ?? 0) + 1);
    for (const { src, dst, coflow, first, last } of units) {
      const ports = [src, dst].map((port) => element("td", data.ports[port]));
      [src, dst].forEach((port, k) => uses.get(port) > 1 && ports[k].classList.add("clash"));
      const run = first === last ? grouped(first) : `${grouped(first)} to ${grouped(last)}`;
      rows.append(element("tr", ...ports, element("td", ...named(coflow)), element("td", run)));
    }
    byId("matching").replaceChildren(rows);
    const clashes = [...uses].filter(([, count]) => count > 1).map(([port]) => describe(port));
    byId("summary").textContent = known
      ? `Slot ${grouped(slot)} sends ${grouped(units.length)} unit${units.length === 1 ? "" : "s"}.` +
        (clashes.length ? ` That is no matching. Used more than once: ${clashes.join(", ")}.` : "")
      : `Slot ${grouped(slot)} is not in this page. Make one with --slots ${slot}:${latest}`;
  }

  function choose(text) {
    const digits = String(text).replace(/[\s,_]/g, "");
    if (!/^\d{1,30}$/.test(digits)) {
      byId("matching").replaceChildren();
      byId("summary").textContent = "A slot is a whole number.";
      return;
    }
    slot = BigInt(digits);
    byId("slot").setAttribute("value", (byId("slot").value = String(slot)));
    byId("slot").size = Math.max(6, String(latest).length);
    holds(view, slot) ? chart.mark([slot, slot]) : around(span());
    list();
  }

  function follow() {
    const asked = new URLSearchParams(location.hash.slice(1));
    const range = /^(\d{1,30}):(\d{1,30})$/.exec(asked.get("view"))?.slice(1).map(BigInt) ?? view;
    show(range[0], range[1] - range[0] + 1n);
    choose(asked.get("slot") ?? clamp(slot, ...view));
  }

  const dragged = (event) => [pressed, event.offsetX].sort((a, b) => a - b).map((x) => chart.slotAt(x));
  canvas.onpointerdown = (event) => {
    pressed = event.offsetX;
    canvas.setPointerCapture(event.pointerId);
  };
  canvas.onpointermove = (event) => {
    if (pressed !== null) chart.mark(dragged(event));
    const { port, coflow } = chart.pointed(event.offsetX, event.offsetY);
    const where = `slot ${grouped(chart.slotAt(event.offsetX))}${port === undefined ? "" : `, ${describe(port)}`} `;
    byId("pointed").replaceChildren(where, ...(coflow === undefined ? [] : named(coflow)));
  };
  canvas.onpointerup = (event) => {
    if (pressed === null) return;
    const [first, last] = dragged(event);
    if (Math.abs(event.offsetX - pressed) > 5) show(first, last - first + 1n);
    pressed = null;
    choose(first);
  };
  canvas.onpointercancel = () => {
    pressed = null;
    chart.mark([slot, slot]);
  };
  byId("in").onclick = () => around(span() / 4n);
  byId("out").onclick = () => around(span() * 4n);
  byId("all").onclick = () => around(latest + 1n);
  byId("previous").onclick = () => choose(clamp(slot - 1n, earliest, latest));
  byId("next").onclick = () => choose(clamp(slot + 1n, earliest, latest));
  byId("slot").onchange = (event) => choose(event.target.value);
  onresize = matchMedia("(prefers-color-scheme: dark)").onchange = () => show(view[0], span());
  onhashchange = () => {
    follow();
    byId("schedule").scrollIntoView();
  };

  if (data.coflows.length <= MOST_KEYS) byId("key").append(...data.coflows.map((_, j) => element("li", ...named(j))));
  byId("pointed").textContent = "";
  follow();
}

load().then(explore).catch((error) => (byId("pointed").textContent = `The chart cannot be drawn: ${error}`));
