// The run's local clock. A position is minutes since the start, so an hour that the clocks repeat is drawn twice.
"use strict";

const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
const WEEKDAYS = ["Sun", "Mon", "Tue", "Wed", "Thu", "Fri", "Sat"];
const DAY = 1440;

class Clock {
  constructor({ start, offsets, days, minutes, sample }) {
    Object.assign(this, { start, offsets, days, minutes, sample });
  }

  // A date whose UTC fields read as the local clock does.
  local(x) {
    const [, offset] = this.offsets.findLast(([from]) => from <= x) ?? this.offsets[0];
    return new Date(this.start + (x + offset) * 60000);
  }

  isoDate(x) {
    return this.local(x).toISOString().slice(0, 10);
  }

  time(x) {
    return this.local(x).toISOString().slice(11, 16);
  }

  date(x) {
    const local = this.local(x);
    return `${WEEKDAYS[local.getUTCDay()]} ${local.getUTCDate()} ${MONTHS[local.getUTCMonth()]} ${local.getUTCFullYear()}`;
  }

  describe(from, to) {
    if (to - from < DAY - 120) return `${this.date(from)}, ${this.time(from)} to ${this.time(to)}`;
    return to - from <= DAY + 120 ? this.date(from) : `${this.date(from)} to ${this.date(to - 1)}`;
  }

  dayAt(x) {
    return Math.min(Math.max(this.days.findLastIndex((start) => start <= x), 0), this.days.length - 2);
  }

  // Returns the edges of at most `most` bins that cover a range, and their length: minutes, or whole local days.
  bins(from, to, most) {
    const fits = (size) => size % this.sample === 0 && (to - from) / size <= most;
    const size = [5, 15, 30, 60, 120, 180].find((own) => fits(own) && (own <= 60 || to - from <= 45 * DAY));
    if (size) {
      const first = Math.floor(from / size);
      const count = Math.ceil(to / size) - first;
      return { size, edges: Array.from({ length: count + 1 }, (_, rank) => Math.min((first + rank) * size, this.minutes)) };
    }
    const stride = [1, 7, 28].find((own) => (to - from) / (own * DAY) <= most) ?? 91;
    const last = this.dayAt(to - 1) + 1;
    const edges = this.days.slice(this.dayAt(from), last).filter((_, rank) => rank % stride === 0);
    return { size: stride * DAY, edges: [...edges, this.days[last]] };
  }

  ticks(from, to, most) {
    const ticks = [];
    const interval = [5, 15, 30, 60, 120, 180, 360, 720].find((own) => (to - from) / own <= most);
    const dayAndMonth = (local) => `${local.getUTCDate()} ${MONTHS[local.getUTCMonth()]}`;
    if (interval) {
      const onClock = (x) => Math.floor(this.local(x) / 60000);
      for (let x = from - (onClock(from) % 5); x <= to; x += 5) {
        if (onClock(x) % interval) continue;
        ticks.push([x, onClock(x) % DAY ? this.time(x) : `<b>${dayAndMonth(this.local(x))}</b>`]);
      }
    } else {
      const apart = (to - from) / DAY / most;
      const months = [1, 2, 3, 6, 12, 24, 60, 120].find((own) => apart <= own * 31) ?? 240;
      const days = [1, 2, 3, 7, 14].find((own) => apart <= own);
      for (const x of this.days.filter((own) => own >= from && own < to)) {
        const local = this.local(x);
        const [year, month] = [local.getUTCFullYear(), local.getUTCMonth()];
        // Day 4 of the epoch is a Monday.
        if (days && (Math.floor(local / 86400000) - 4) % days === 0) ticks.push([x, dayAndMonth(local)]);
        if (!days && local.getUTCDate() === 1 && (year * 12 + month) % months === 0) {
          ticks.push([x, month ? MONTHS[month] : `<b>${year}</b>`]);
        }
      }
    }
    return { tickvals: ticks.map(([x]) => x), ticktext: ticks.map(([, text]) => text) };
  }
}
