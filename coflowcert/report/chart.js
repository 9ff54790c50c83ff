// The port-by-time chart. Slots are BigInts throughout; only offsets within the view become doubles.

const grouped = (value) => value.toLocaleString("en-US");
const clamp = (value, low, high) => (value < low ? low : value > high ? high : value);
const HEADING = 22, MOST_LINES = 1000, LEAST_WIDTH = 3;

class Chart {
  constructor(canvas, data) {
    Object.assign(this, { canvas, data, pen: canvas.getContext("2d", { willReadFrequently: true }) });
    const ports = data.ports.length;
    this.portsPerLine = Math.ceil(ports / MOST_LINES);
    this.senderLines = Math.ceil(data.senders / this.portsPerLine);
    this.lines = this.senderLines + Math.ceil((ports - data.senders) / this.portsPerLine);
    this.lineHeight = clamp(Math.floor(640 / this.lines), 1, 26);
    this.height = 2 * HEADING + this.lines * this.lineHeight;
    this.lineOf = Int32Array.from(data.ports, (_, port) =>
      port < data.senders ? port / this.portsPerLine : this.senderLines + (port - data.senders) / this.portsPerLine,
    );
  }

  top = (line) => HEADING * (line < this.senderLines ? 1 : 2) + line * this.lineHeight;
  x = (time) => this.left + this.timeline.share(time) * this.width;
  slotAt = (x) => this.timeline.slotAt(clamp((x - this.left) / this.width, 0, 0.999999));

  // The port and the coflow drawn at a point, where there are any.
  pointed(x, y) {
    const port = this.lineOf.findIndex((line) => this.top(line) <= y && y < this.top(line) + this.lineHeight);
    if (port < 0 || this.portsPerLine > 1 || x < this.left || x >= this.left + this.width) return {};
    const cell = this.cells[this.lineOf[port] * this.columns + Math.floor((x - this.left) * this.density)];
    return { port, coflow: cell > 0 ? cell - 1 : undefined };
  }

  // Paint the slots first … last, and keep the picture for `mark`.
  paint([first, last]) {
    const { canvas, pen, data } = this, style = getComputedStyle(canvas);
    this.ink = (name) => style.getPropertyValue(`--${name}`);
    [this.from, this.to, this.density] = [first - 1n, last, devicePixelRatio];
    this.timeline = new Timeline(this.from, last, data.overview ? [] : busyStretches(data.exact, this.from, last));
    canvas.style.height = `${this.height + 26}px`;
    canvas.width = canvas.clientWidth * this.density;
    canvas.height = (this.height + 26) * this.density;
    pen.scale(this.density, this.density);
    pen.font = `12px ${style.fontFamily}`;
    pen.textBaseline = "middle";
    const stride = Math.ceil(15 / this.lineHeight) * this.portsPerLine, labels = [];
    for (const [low, high] of [[0, data.senders], [data.senders, data.ports.length]]) {
      for (let port = low; port < high; port += stride) {
        labels.push([data.ports[port].replace(/^(.{11}).{2,}/u, "$1…"), this.top(this.lineOf[port])]);
      }
    }
    this.left = Math.ceil(Math.max(...labels.map(([text]) => pen.measureText(text).width))) + 10;
    this.width = Math.max(1, canvas.clientWidth - this.left - 2);
    this.columns = Math.ceil(this.width * this.density);
    this.fillCells();
    this.paintCells();
    pen.fillStyle = this.ink("faint");
    pen.textAlign = "right";
    for (const [text, y] of labels) pen.fillText(text, this.left - 7, y + this.lineHeight / 2);
    pen.textAlign = "left";
    pen.fillText("senders", this.left + 5, HEADING / 2);
    pen.fillText("receivers", this.left + 5, this.top(this.senderLines) - HEADING / 2 + 2);
    this.timeline.squeezed ? this.paintUnevenAxis() : this.paintAxis();
    this.picture = pen.getImageData(0, 0, canvas.width, canvas.height);
  }

  // A cell holds coflow + 1 where that coflow covers its middle, and minus that where it stands for slots
  // that the page does not hold. A run too short to cover any cell takes a few free ones, so that it shows.
  fillCells() {
    const { data, columns, lineOf } = this, cells = (this.cells = new Int32Array(this.lines * columns));
    const at = (time) => clamp((this.x(time) - this.left) * this.density, 0, columns);
    const least = LEAST_WIDTH * this.density - 1;
    const fill = (runs) => {
      const edge = Float64Array.from(runs.times, at);
      for (let i = 0; i < runs.flow.length; i++) {
        const low = edge[runs.begin[i]], high = edge[runs.end[i]], flow = runs.flow[i];
        if (high === 0 || low === columns) continue;
        const from = Math.round(low), to = Math.round(high), value = runs.coflow[flow] + 1;
        for (let side = 0; side < 2; side++) {
          const base = lineOf[(side ? runs.dst : runs.src)[flow]] * columns;
          if (from < to) cells.fill(value, base + from, base + to);
          else for (let k = Math.floor(low); k < Math.min(low + least, columns); k++) cells[base + k] ||= value;
        }
      }
    };
    if (data.overview) {
      fill(data.overview);
      cells.forEach((cell, i) => (cells[i] = -Math.abs(cell)));
      const [from, to] = [data.held[0] - 1n, data.held[1]].map((time) => Math.round(at(time)));
      for (let base = 0; base < cells.length; base += columns) cells.fill(0, base + from, base + to);
    }
    fill(data.exact);
  }

  paintCells() {
    const { pen, cells, columns, density } = this, height = this.lineHeight - (this.lineHeight > 8 ? 2 : 0);
    const snap = (length) => Math.round(length * density) / density, empty = this.ink("track");
    for (let line = 0; line < this.lines; line++) {
      const y = snap(this.top(line)), tall = snap(this.top(line) + height) - y;
      for (let from = 0, to = 1; from < columns; from = to++) {
        const cell = cells[line * columns + from];
        while (to < columns && cells[line * columns + to] === cell) to++;
        pen.fillStyle = cell ? this.data.colours[Math.abs(cell) - 1] + (cell < 0 ? "66" : "") : empty;
        pen.fillRect(snap(this.left) + from / density, y, (to - from) / density, tall);
      }
    }
  }

  // Evenly spaced labels, each with the slot that is drawn there.
  paintUnevenAxis() {
    const { pen } = this, step = pen.measureText(grouped(this.to)).width * 1.3 + 16;
    for (let x = this.left; x + step <= this.left + this.width + 16; x += step) {
      pen.fillRect(x, this.height, 1, 4);
      pen.fillText(grouped(this.slotAt(x)), x, this.height + 14);
    }
  }

  paintAxis() {
    const { pen, from, to } = this, span = to - from;
    const room = BigInt(Math.max(3, Math.floor(this.width / (pen.measureText(grouped(to)).width * 1.5 + 8))));
    let step = 1n;
    for (let k = 0; step * room < span; k++) step = k % 3 === 1 ? (step * 5n) / 2n : step * 2n;
    for (let slot = ((from + step) / step) * step, free = 0; slot <= to; slot += step) {
      const x = (this.x(slot - 1n) + this.x(slot)) / 2, wide = pen.measureText(grouped(slot)).width;
      const begin = clamp(x - wide / 2, 0, this.left + this.width - wide);
      if (begin < free) continue;
      free = begin + wide + 8;
      pen.fillRect(x - 0.5, this.height, 1, 4);
      pen.fillText(grouped(slot), begin, this.height + 14);
    }
    if (span * 12n > BigInt(Math.floor(this.width))) return;
    pen.fillStyle = this.ink("paper");
    for (let time = from + 1n; time < to; time++) {
      for (const [line, count] of [[0, this.senderLines], [this.senderLines, this.lines - this.senderLines]]) {
        pen.fillRect(Math.round(this.x(time)) - 1, this.top(line), 1, count * this.lineHeight);
      }
    }
  }

  // Frame the chosen slots and the offences on the picture.
  mark([first, last]) {
    const frame = (begin, end, y, height, colour, weight) => {
      if (end <= this.from || begin >= this.to) return;
      const [low, high] = [begin, end].map((time) => this.x(clamp(time, this.from, this.to)));
      Object.assign(this.pen, { strokeStyle: this.ink(colour), lineWidth: weight });
      const pad = weight > 2 ? Math.max(0, (12 - high + low) / 2) : 0;
      this.pen.strokeRect(low - pad, y, high - low + 2 * pad, height);
    };
    this.pen.putImageData(this.picture, 0, 0);
    frame(first - 1n, last, HEADING - 3, this.height - HEADING + 4, "ink", 1.5);
    for (const [port, begin, end] of this.data.offences) {
      const pad = this.lineHeight > 8 ? 0 : 5;
      frame(BigInt(begin), BigInt(end), this.top(this.lineOf[port]) - 1 - pad, this.lineHeight + 2 * pad, "no", 4);
    }
  }
}
