// Two models of many small parts, each with the loop that one would write by hand for it.
import { Agent, Mode, expr } from 'charon-ts';
import { PID } from 'charon-ts/blocks';

export const PERIOD = 0.02;
const COUNT = 16;
const rateOf = (i) => 0.5 + i / COUNT;

class Wiper extends Agent {
  x = this.local('x', 0);
  angle = this.output('angle', 0);

  constructor(rate) {
    super();
    const top = this.behavior(new Mode());
    const [out, back] = [rate, -rate].map((speed, i) => {
      const mode = top.submode(['out', 'back'][i], new Mode());
      mode.diff(this.x, speed);
      mode.invariant(expr`abs(${this.x}) <= 1.1`);
      return mode;
    });
    top.transition(top.entry, out);
    top.transition(out, back, { when: expr`${this.x} >= 1` });
    top.transition(back, out, { when: expr`${this.x} <= -1` });
    this.define(this.angle, expr`atan2(${this.x}, 0.7)`);
  }
}

/** Sixteen agents, each with two modes, one flow and one `atan2`. */
export function wipers() {
  const root = new Agent();
  const all = Array.from({ length: COUNT }, (_, i) => root.agent(`w${i}`, new Wiper(rateOf(i))));
  const [x, angles] = [new Float64Array(COUNT), new Float64Array(COUNT)];
  const rates = Float64Array.from(all, (_, i) => rateOf(i));
  const back = new Uint8Array(COUNT);
  function step() {
    for (let i = 0; i < COUNT; i++) {
      const at = (x[i] += PERIOD * (back[i] === 0 ? rates[i] : -rates[i]));
      if (back[i] === 0 ? at >= 1 : at <= -1) back[i] ^= 1;
      angles[i] = Math.atan2(at, 0.7);
    }
  }
  return {
    root,
    outputs: all.map(({ angle }) => angle),
    hand: { step, outputs: () => [...angles] },
  };
}

/** Sixteen PID blocks with limits, each of which sets the next one's goal, around one plant. */
export function pidChain() {
  const [KI, KD, LIMIT] = [0.2, 0.001, 5];
  const gains = Float64Array.from({ length: COUNT }, (_, i) => 0.9 + i / 100);
  const root = new Agent();
  const [goal, plant] = [root.local('goal', 0), root.local('plant', 0)];
  root.next(goal, expr`${goal} >= 1 ? -1 : ${goal} + 0.01`);
  let setpoint = goal;
  const outputs = Array.from(gains, (kp, i) => {
    const pid = root.agent(`pid${i}`, new PID({ kp, ki: KI, kd: KD, min: -LIMIT, max: LIMIT }));
    root.connect(setpoint, pid.setpoint);
    root.connect(plant, pid.measured);
    return (setpoint = pid.out);
  });
  root.diff(plant, expr`${setpoint} - ${plant}`);

  const [outs, integrals, lastMeasured] = [0, 0, 0].map(() => new Float64Array(COUNT));
  const state = new Float64Array(2);
  function step() {
    const measured = (state[1] += PERIOD * (outs[COUNT - 1] - state[1]));
    let wanted = (state[0] = state[0] >= 1 ? -1 : state[0] + 0.01);
    for (let i = 0; i < COUNT; i++) {
      const error = wanted - measured;
      const direct = gains[i] * error + KD * ((lastMeasured[i] - measured) / PERIOD);
      const integral = integrals[i];
      const growth = KI * error * PERIOD;
      wanted = outs[i] = Math.min(Math.max(direct + integral, -LIMIT), LIMIT);
      integrals[i] =
        growth > 0
          ? Math.min(integral + growth, Math.max(integral, LIMIT - direct))
          : Math.max(integral + growth, Math.min(integral, -LIMIT - direct));
      lastMeasured[i] = measured;
    }
  }
  return { root, outputs, hand: { step, outputs: () => [...outs] } };
}
