import { Agent, Mode, expr, type Value } from 'charon-ts';

export const FIELD_OF_VIEW = 0.5;
const PAN_SWEEP = 1;
const PAN_LIMIT = 1.3;

class Turn extends Mode {
  constructor({ pan }: Head, rate: Value) {
    super();
    this.diff(pan, rate);
  }
}

/** Sweeps from side to side. Having history, it goes on in the direction that it had. */
class Search extends Mode {
  constructor(head: Head) {
    super();
    const left = this.submode('left', new Turn(head, 0.8));
    const right = this.submode('right', new Turn(head, -0.8));
    this.transition(this.entry, left);
    this.transition(left, right, { when: expr`${head.pan} >= ${PAN_SWEEP}` });
    this.transition(right, left, { when: expr`${head.pan} <= ${-PAN_SWEEP}` });
  }
}

class Look extends Mode {
  constructor(head: Head) {
    super();
    const { pan, seen, bearing } = head;
    const target = expr`clamp(${pan} + ${bearing}, ${-PAN_SWEEP}, ${PAN_SWEEP})`;
    const search = this.submode('search', new Search(head));
    const track = this.submode('track', new Turn(head, expr`4 * (${target} - ${pan})`));
    this.transition(this.entry, search);
    this.transition(search, track, { when: seen });
    this.transition(track, search, { when: expr`!${seen}` });
  }
}

/** Turns a camera towards a ball. */
export class Head extends Agent {
  readonly seen = this.input('seen', false);
  /** Where the ball is in the picture, left of its centre. */
  readonly bearing = this.input('bearing', 0, {
    range: [-FIELD_OF_VIEW, FIELD_OF_VIEW],
    unit: 'rad',
  });
  readonly pan = this.output('pan', 0, { range: [-PAN_LIMIT, PAN_LIMIT], unit: 'rad' });

  constructor() {
    super();
    this.behavior(new Look(this));
  }
}
