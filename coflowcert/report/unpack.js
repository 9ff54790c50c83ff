// The inverse of compression.py.

const DIGITS = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz!#$%&()*+-;,=>?@^_`{|}~";

async function inflated(text) {
  const digit = new Uint8Array(128);
  [...DIGITS].forEach((character, value) => (digit[character.charCodeAt(0)] = value));
  const words = Math.ceil(text.length / 5), padded = text.padEnd(5 * words, "~");
  const bytes = new DataView(new ArrayBuffer(4 * words));
  for (let word = 0; word < words; word++) {
    let value = 0;
    for (let k = 0; k < 5; k++) value = 85 * value + digit[padded.charCodeAt(5 * word + k)];
    bytes.setUint32(4 * word, value);
  }
  const stream = new DecompressionStream("deflate"), writer = stream.writable.getWriter();
  writer.write(new Uint8Array(bytes.buffer, 0, text.length - words));
  writer.close();
  return new Uint8Array(await new Response(stream.readable).arrayBuffer());
}

const inflatedText = async (text) => new TextDecoder().decode(await inflated(text));

async function column(texts) {
  const planes = await Promise.all(texts.map(inflated)), next = planes.map(() => 0);
  const values = new Int32Array(planes[0].length);
  for (let i = 0; i < values.length; i++) {
    let zigzag = 0;
    for (let plane = 0, byte = 128; byte > 127; plane++) {
      byte = planes[plane][next[plane]++];
      zigzag |= (byte & 127) << (7 * plane);
    }
    values[i] = (zigzag >>> 1) ^ -(zigzag & 1);
  }
  return values;
}

// Run i sends flow[i] in the time span (times[begin[i]], times[end[i]]]. A flow's ports are chart rows.
async function unpack(packed) {
  const names = ["coflow", "src", "dst", "flow", "gap", "length"];
  const [coflow, src, dst, flow, begin, end] = await Promise.all(names.map((name) => column(packed[name])));
  const steps = await inflatedText(packed.times);
  const times = BigInt64Array.from(steps ? steps.split(" ") : [], BigInt);
  for (const sums of [coflow, src, dst, times]) {
    for (let i = 1; i < sums.length; i++) sums[i] += sums[i - 1];
  }
  for (let i = 0, newest = 0, time = 0; i < flow.length; i++) {
    newest = Math.max(newest, (flow[i] += newest));
    begin[i] += time;
    time = end[i] += begin[i];
  }
  return { coflow, src, dst, flow, begin, end, times };
}

// The units sent in a slot, by sender.
function matching(runs, slot) {
  const after = runs.times.findIndex((time) => time >= slot), units = [];
  for (let i = 0; i < runs.flow.length; i++) {
    if (runs.begin[i] >= after || runs.end[i] < after) continue;
    const flow = runs.flow[i], first = runs.times[runs.begin[i]] + 1n, last = runs.times[runs.end[i]];
    units.push({ src: runs.src[flow], dst: runs.dst[flow], coflow: runs.coflow[flow], first, last });
  }
  return units.sort((a, b) => a.src - b.src || a.dst - b.dst);
}
