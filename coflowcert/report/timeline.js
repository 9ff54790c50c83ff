// Where a time lies across the chart. If the network is idle for most of the view, the idle stretches are
// squeezed, so that what is sent gets the room.

const IDLE_SHARE = 0.2;

// The stretches of (from, to] in which some run is under way.
function busyStretches(runs, from, to) {
  const change = new Int32Array(runs.times.length), stretches = [];
  for (let i = 0; i < runs.flow.length; i++) {
    change[runs.begin[i]]++;
    change[runs.end[i]]--;
  }
  for (let k = 0, open = 0, begin = 0n; k < change.length; k++) {
    if (!open) begin = runs.times[k];
    open += change[k];
    if (!open && runs.times[k] > from && begin < to && begin < runs.times[k]) {
      stretches.push([begin < from ? from : begin, runs.times[k] > to ? to : runs.times[k]]);
    }
  }
  return stretches;
}

// The last position in the ascending list that is at most the value, but never its very last one.
function pieceOf(ascending, value) {
  let low = 0;
  for (let high = ascending.length - 1; high - low > 1; ) {
    const middle = (low + high) >> 1;
    ascending[middle] <= value ? (low = middle) : (high = middle);
  }
  return low;
}

// A map from times to shares of the width, linear between its knots. Even pieces are idle where it squeezes.
class Timeline {
  constructor(from, to, busy) {
    const length = busy.reduce((sum, [begin, end]) => sum + Number(end - begin), 0);
    this.squeezed = length > 0 && 2 * length < Number(to - from) && to - from > 200n;
    this.knots = this.squeezed ? [from, ...busy.flat(), to] : [from, to];
    // A short stretch is widened too, so that one long coflow does not crowd out all the others.
    const mean = length / busy.length, places = [0];
    for (let k = 1; k < this.knots.length; k++) {
      const span = Number(this.knots[k] - this.knots[k - 1]);
      const room = k % 2 ? Math.min(span, mean) * IDLE_SHARE : Math.max(span, mean);
      places.push(places[k - 1] + (this.squeezed ? room : span));
    }
    this.places = places.map((place) => place / places.at(-1));
  }

  share(time) {
    const { knots, places } = this, k = pieceOf(knots, time);
    if (time <= knots[0] || time >= knots.at(-1)) return time <= knots[0] ? 0 : 1;
    return places[k] + (Number(time - knots[k]) / Number(knots[k + 1] - knots[k])) * (places[k + 1] - places[k]);
  }

  slotAt(share) {
    const { knots, places } = this, k = pieceOf(places, share);
    const within = BigInt(Math.floor(((share - places[k]) / (places[k + 1] - places[k])) * 1e9));
    return knots[k] + 1n + ((knots[k + 1] - knots[k]) * within) / 1000000000n;
  }
}
