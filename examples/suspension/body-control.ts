import { Agent, Mode, type TransitionOptions, type Value } from 'charon-ts';
import { P, PIDT1 } from 'charon-ts/blocks';

const VALVE = { min: -1, max: 1 };

/** The outer loop levels the body, by telling the inner one where to put the undercarriage. */
class Cascade extends Mode {
  constructor(control: BodyControl, height: Value) {
    super();
    const outer = this.agent('bodyLoop', control.bodyLoop);
    const inner = this.agent('carriageLoop', control.carriageLoop);
    this.connect(height, outer.setpoint);
    this.connect(control.body, outer.measured);
    this.connect(outer.out, inner.setpoint);
    this.connect(control.carriage, inner.measured);
    this.connect(inner.out, control.valve);
  }
}

/** Centres the undercarriage. The ride is harder, but it needs no body sensor. */
class Robust extends Mode {
  constructor(control: BodyControl) {
    super();
    const hold = this.agent('hold', new P({ kp: 30, ...VALVE }));
    this.connect(0, hold.setpoint);
    this.connect(control.carriage, hold.measured);
    this.connect(hold.out, control.valve);
  }
}

/** Three controllers for one valve. A signal selects each. */
export class BodyControl extends Agent {
  /** Required in comfort only. */
  readonly reference = this.input('reference', 0, { unit: 'm' });
  /** Not required in robust. */
  readonly body = this.input('body', 0, { unit: 'm' });
  readonly carriage = this.input('carriage', 0, { unit: 'm' });
  readonly valve = this.output('valve', 0);
  readonly toComfort = this.signal('toComfort');
  readonly toSemiComfort = this.signal('toSemiComfort');
  readonly toRobust = this.signal('toRobust');

  // Both cascades use these two, which so keep their state from one to the other.
  readonly bodyLoop = new PIDT1({
    kp: 0.5,
    ki: 2,
    kd: 0.05,
    filterTime: 0.05,
    min: -0.25,
    max: 0.25,
  });
  readonly carriageLoop = new PIDT1({ kp: 30, ki: 10, kd: 0.1, filterTime: 0.02, ...VALVE });

  readonly #top = this.behavior(new Mode());
  readonly comfort = this.#top.submode('comfort', new Cascade(this, this.reference));
  readonly semiComfort = this.#top.submode('semiComfort', new Cascade(this, 0));
  readonly robust = this.#top.submode('robust', new Robust(this));

  /** `switching` says how to go from one controller to another. */
  constructor(switching: Pick<TransitionOptions, 'fade' | 'curve'>) {
    super();
    const targets = [
      [this.comfort, this.toComfort],
      [this.semiComfort, this.toSemiComfort],
      [this.robust, this.toRobust],
    ] as const;
    this.#top.transition(this.#top.entry, this.robust);
    for (const [from] of targets) {
      for (const [to, on] of targets) {
        if (from !== to) this.#top.transition(from, to, { on, ...switching });
      }
    }
  }
}
