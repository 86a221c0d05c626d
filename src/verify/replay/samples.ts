import type { Timing } from '../reach/stepper.ts';
import type { Subject } from '../reach/subject.ts';
import { Bench } from './bench.ts';
import { Random } from '../../random.ts';
import { Stimulus } from './stimulus.ts';

/** For each run, the ticks that an input keeps a value, on average. */
const DWELLS = [Infinity, Infinity, 20, 200];
const TICKS = 1200;

/** The values of every slot at some ticks of a few runs with extreme inputs, the start included. */
export function sampledStates(subject: Subject, { period, lastTick }: Timing): Float64Array[] {
  const random = new Random();
  const stimulus = new Stimulus(subject, random);
  const bench = new Bench(subject.system, period);
  const origin = bench.copy();
  const samples = [origin.values];
  const chosen = [...stimulus.inputs, ...subject.initial.keys()];
  for (const [run, dwell] of DWELLS.slice(0, chosen.length > 0 ? undefined : 1).entries()) {
    bench.load(origin);
    for (const slot of chosen) bench.setInput(slot, stimulus.extreme(slot, run % 2 === 0));
    for (let tick = 0; tick <= Math.min(TICKS, lastTick ?? Infinity); tick++) {
      for (const slot of stimulus.inputs)
        if (random.chance(1 / dwell))
          bench.setInput(slot, stimulus.extreme(slot, random.chance(0.5)));
      if (bench.run(() => (tick === 0 ? bench.start() : bench.step()))) break;
      if (tick < 20 || tick % 3 === 0) samples.push(bench.state.values.slice());
    }
  }
  return samples;
}
