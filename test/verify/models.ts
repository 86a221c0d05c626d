import { Agent, Mode, expr } from 'charon-ts';
import { verify } from 'charon-ts/verify';

/** An agent whose parts are declared by a function. */
export function agent(declare) {
  const made = new Agent();
  declare(made);
  return made;
}

/** A mode `run` that is left for an idle one. `declare` fills it and returns the transition's options. */
export function runThenStop(declare) {
  return agent((root) => {
    const top = root.behavior(new Mode());
    const run = top.submode('run', new Mode());
    const stop = top.submode('stop', new Mode());
    top.transition(top.entry, run);
    top.transition(run, stop, declare(root, run, stop));
  });
}

/** One variable that flows from `start` past `guard` towards `limit`. */
export function ramp(rate, start, guard, limit) {
  return runThenStop((root, run) => {
    const x = root.output('x', start);
    const rising = start < guard;
    run.diff(x, rate(x, root));
    run.invariant(rising ? expr`${x} <= ${limit}` : expr`${x} >= ${limit}`);
    return { when: rising ? expr`${x} >= ${guard}` : expr`${x} <= ${guard}` };
  });
}

/** Skips the search for the longest period. */
export function quickly(model, options = {}) {
  return verify(model, { period: 0.02, searchPeriod: 'never', ...options });
}

/** `kind verdict` for each check that is not proved. */
export function failures({ checks }) {
  return checks
    .filter(({ verdict }) => verdict !== 'proved')
    .map(({ kind, verdict }) => `${kind} ${verdict}`);
}

export function failing({ checks }, kind) {
  return checks.find((check) => check.kind === kind && check.verdict !== 'proved');
}
