import { attempt, OutOfBudget } from '../budget.ts';
import * as I from '../arithmetic/interval.ts';
import { span, type Interval } from '../arithmetic/interval.ts';
import { end, type Box, type Flow, type Side } from './flow.ts';

const SIDES = [-1, 1] as const;
/** A condition that lasts this many seconds is not followed further. */
const LONGEST = 1e7;
const FINE_STEPS = 200;

/** The interval from `from` to `to`, both measured outwards on a side. */
const outwards = (side: Side, from: number, to: number): Interval =>
  side > 0 ? span(from, to) : span(-to, -from);

/** Just past a face. Rates are bounded there too, so a flow need not be unique. */
const past = (face: number): number => face + 1e-13 * Math.abs(face) + 1e-300;

const withEnd = (range: Interval, side: Side, value: number): Interval =>
  side > 0 ? span(range.lo, value) : span(-value, range.hi);

const advanced = (face: number, speed: number, seconds: number): number =>
  I.sumUp(face, I.scale(I.point(speed), seconds).hi);

/**
 * A time for which the condition of a flow is certain to hold, up to `enough`. Each face of a box
 * moves at the greatest speed of the states on it, and so no state can cross it (Müller's theorem).
 */
export function march(flow: Flow, scale: number, enough: number): number {
  if (!flow.holdsIn(flow.start)) return 0;
  if (isTrapped(flow, flow.start, flow.start)) return Infinity;
  if (flow.steady) return sweep(flow, scale, enough, () => Infinity);
  const rough = sweep(flow, scale / 64, enough, (time) => Math.max(time / 4, scale / 64));
  if (rough === 0 || rough >= enough) return rough;
  const longest = (time: number): number => Math.max(time, rough) / FINE_STEPS;
  return Math.max(rough, sweep(flow, longest(0), enough, longest));
}

function sweep(
  flow: Flow,
  first: number,
  enough: number,
  longest: (time: number) => number,
): number {
  let [box, seen] = [flow.start, flow.start];
  let [time, step, failed] = [0, first, false];
  const outcome = attempt(() => {
    for (let count = 1; time < Math.min(enough, LONGEST) && count < 20 * FINE_STEPS; count++) {
      const next = advance(flow, box, seen, step);
      if (!flow.holdsIn(next.swept)) {
        [step, failed] = [step / 2, true];
        if (step < (flow.steady ? 1e-7 : 1e-4) * time || step < 1e-9 * first) break;
        continue;
      }
      box = next.box;
      seen = seen.map((range, i) => I.hull(range, next.swept[i]!));
      time = -I.sumUp(-time, -step);
      if (count % 16 === 0 && isTrapped(flow, box, seen)) return Infinity;
      step = Math.min(longest(time), failed ? step : 2 * step);
      failed = false;
    }
    return time;
  });
  return outcome instanceof OutOfBudget ? time : outcome;
}

/** The box after some seconds, and one that holds all states on the way. */
function advance(flow: Flow, box: Box, seen: Box, seconds: number): { box: Box; swept: Box } {
  let room: Box = box.map(({ lo, hi }) => span(-past(-lo), past(hi)));
  for (let round = 0; ; round++) {
    const history = seen.map((range, i) => I.hull(range, room[i]!));
    const [swept, wider, speeds] = [[...box], [...room], new Map<number, number>()];
    box.forEach((range, i) => {
      for (const side of SIDES) {
        const [face, edge] = [end(range, side), end(room[i]!, side)];
        const speed =
          edge === Infinity
            ? Infinity
            : flow.speed(room, history, i, side, outwards(side, face, edge));
        const reach = advanced(face, Math.max(0, speed), seconds);
        speeds.set(2 * i + side / 2, speed);
        swept[i] = withEnd(swept[i]!, side, reach);
        if (reach < edge || edge === Infinity) continue;
        const more = past(reach + 0.1 * (round + 1) * (reach - face));
        wider[i] = withEnd(wider[i]!, side, round < 6 && more < 1e300 ? more : Infinity);
      }
    });
    if (wider.some((range, i) => range !== room[i])) {
      room = wider;
      continue;
    }
    const after = swept.map((range, i) =>
      SIDES.reduce((moved, side) => {
        const [face, speed] = [end(box[i]!, side), speeds.get(2 * i + side / 2)!];
        if (speed >= 0) return moved;
        const slab = outwards(side, -past(-(face + speed * seconds * 1.001)), end(room[i]!, side));
        const slowest = Math.max(speed, Math.min(0, flow.speed(room, history, i, side, slab)));
        return withEnd(moved, side, advanced(face, slowest, seconds));
      }, range),
    );
    return { box: after.map((range, i) => (I.isEmpty(range) ? swept[i]! : range)), swept };
  }
}

/** Whether some box around this one can never be left, and the condition holds all over it. */
function isTrapped(flow: Flow, start: Box, seen: Box): boolean {
  const toLimit = (i: number, side: Side): number => end(flow.limits[i]!, side);
  const halfway = (i: number, side: Side): number => {
    const [face, limit] = [end(start[i]!, side), toLimit(i, side)];
    return limit === Infinity
      ? face + (start[i]!.hi - start[i]!.lo) + Math.abs(face)
      : face + 0.999 * (limit - face);
  };
  return [toLimit, halfway].some((widen) => {
    const box = [...start];
    for (let changed = true; changed;) {
      changed = false;
      const room = box.map(({ lo, hi }) => span(-past(-lo), past(hi)));
      const history = seen.map((range, i) => I.hull(range, room[i]!));
      for (let i = 0; i < box.length && !changed; i++) {
        for (const side of SIDES) {
          const face = end(box[i]!, side);
          if (
            face === Infinity ||
            flow.speed(room, history, i, side, outwards(side, face, past(face))) <= 0
          )
            continue;
          if (!(widen(i, side) > face)) return false;
          box[i] = withEnd(box[i]!, side, widen(i, side));
          changed = true;
        }
      }
    }
    return flow.holdsIn(box);
  });
}
