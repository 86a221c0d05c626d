import { Agent, Mode, expr, type Signal, type Value } from 'charon-ts';
import { BodyControl } from './body-control.ts';

/** Keeps BodyControl in the best mode that the available information allows. */
export class Monitor extends Agent {
  /** The body height that suits this stretch of track, as earlier shuttles found it. */
  readonly reference = this.input('reference', 0, { range: [-0.05, 0.05], unit: 'm' });
  readonly referenceOk = this.input('referenceOk', false);
  readonly body = this.input('body', 0, { range: [-0.2, 0.2], unit: 'm' });
  readonly bodyOk = this.input('bodyOk', false);
  readonly carriage = this.input('carriage', 0, { range: [-0.2, 0.2], unit: 'm' });
  readonly valve = this.output('valve', 0);

  /** With `atomic`, controllers are swapped between two ticks, for comparison. */
  constructor({ atomic = false } = {}) {
    super();
    const control = new BodyControl(atomic ? {} : { fade: [0.5, 0.55], curve: 'smoothstep' });
    const top = this.behavior(new Mode());

    // Each state wants one mode of the child, and wires just the inputs that it can vouch for.
    const state = (name: string, mode: Mode, ...ports: ('reference' | 'body')[]): Mode => {
      const made = top.submode(name, new Mode());
      made.agent('control', control, { mode });
      for (const port of ports) made.connect(this[port], control[port]);
      return made;
    };
    const all = state('allAvailable', control.comfort, 'reference', 'body');
    const bodyOnly = state('bodyAvailable', control.semiComfort, 'body');
    const referenceOnly = state('referenceAvailable', control.robust);
    const none = state('noneAvailable', control.robust);
    this.agent('control', control);
    this.connect(this.carriage, control.carriage);
    this.connect(control.valve, this.valve);

    // The child's interval lies within this one, so it has arrived when the fade ends.
    const change = (from: Mode, to: Mode, when: Value, raise: Signal): void =>
      top.transition(from, to, { when, raise, ...(!atomic && { fade: [0.5, 0.6] }) });
    const [bodyLost, referenceLost] = [expr`!${this.bodyOk}`, expr`!${this.referenceOk}`];
    top.transition(top.entry, none);
    change(all, referenceOnly, bodyLost, control.toRobust);
    change(all, bodyOnly, referenceLost, control.toSemiComfort);
    change(bodyOnly, none, bodyLost, control.toRobust);
    change(bodyOnly, all, this.referenceOk, control.toComfort);
    top.transition(none, referenceOnly, { when: this.referenceOk });
    change(none, bodyOnly, this.bodyOk, control.toSemiComfort);
    top.transition(referenceOnly, none, { when: referenceLost });
    change(referenceOnly, all, this.bodyOk, control.toComfort);
  }
}
