// charon verify examples/paper-leg
//
// The leg of Alur et al., "Generating Embedded Software from Hierarchical Hybrid Models", Figures 2
// and 3. On its way down the paw passes the guard at `lift` and must not pass `limit`, so the paper
// allows a step of (lift - limit) / 3v. That is the lookahead that is proved.
//
// The modes and the diagonal motion are the paper's. The lengths and the level speeds are ours. The
// leg is alone, so it takes no turns by a token, and it stands at the start.
import { Agent, Mode, expr } from 'charon-ts';

/** Metres, and metres a second. The heights are the paper's y_limit, y_lift and y_upper_limit. */
const SIZES = { limit: -0.003, lift: 0, top: 0.02, upperLimit: 0.03, stride: 0.06, speed: 0.02 };

/** Figure 3. */
class UpDown extends Mode {
  constructor({ x, y, v, sizes }: Leg, direction: 1 | -1) {
    super();
    this.diff(x, expr`3 * ${v}`);
    this.diff(y, expr`${direction} * 3 * ${v}`);
    this.invariant(expr`${y} >= ${sizes.limit} && ${y} <= ${sizes.upperLimit}`);
  }
}

/** The walking cycle of Figure 2(b). */
class Walk extends Mode {
  constructor(leg: Leg) {
    super();
    const { x, y, v, sizes } = leg;
    const onGround = this.submode('onGround', new Mode());
    const up = this.submode('up', new UpDown(leg, 1));
    const forward = this.submode('forward', new Mode());
    const down = this.submode('down', new UpDown(leg, -1));
    onGround.diff(x, expr`-${v}`);
    forward.diff(x, expr`3 * ${v}`);
    this.transition(this.entry, onGround);
    this.transition(onGround, up, { when: expr`${x} <= 0` });
    this.transition(up, forward, { when: expr`${y} >= ${sizes.top}` });
    this.transition(forward, down, { when: expr`${x} >= ${sizes.stride - sizes.top}` });
    this.transition(down, onGround, { when: expr`${y} <= ${sizes.lift}` });
  }
}

export default class Leg extends Agent {
  readonly v;
  readonly x;
  readonly y;
  readonly sizes;

  constructor(sizes: Partial<typeof SIZES> = {}) {
    super();
    const { speed, stride, lift } = (this.sizes = { ...SIZES, ...sizes });
    this.v = this.input('v', speed, { range: [0, speed], unit: 'm/s' });
    this.x = this.output('x', stride, { unit: 'm' });
    this.y = this.output('y', lift, { unit: 'm' });
    this.behavior(new Walk(this));
  }
}

/** The shortest that the paper's robot allows. */
export const period = 0.008;
