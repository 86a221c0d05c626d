// Bugs to plant in the search, each with a model whose fault it hides. An edit is a file in
// src/verify, some text in it, and what replaces that. "Old" ones were once in the product.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

export const VERIFY = fileURLToPath(new URL('../../../src/verify/', import.meta.url));

const bug = (name, trap, edits, settings = {}) => ({ name, trap, edits, settings });

// prettier-ignore
export const BUGS = [
  bug('old: a start that rounds to infinity is dropped', 'hugeStart', [
    ['reach/subject.ts', 'Math.max(-largest, Math.min(largest, round(value)))', 'round(value)'],
    ['checks/claims.ts', '...startClaims(subject),', '']], { precision: 'single' }),
  bug('old: a branch that is not taken narrows its argument', 'untakenLog', [
    ['math/narrow.ts', '(y > LEAST_LOG ? Math.exp(y) : NaN)', 'Math.max(1e-300, Math.exp(y))']]),
  bug('only whole values of a real number are tried', 'halves', [
    ['reach/view.ts', "whole: type !== 'number'", 'whole: true']]),
  bug('old: an agent that is switched off may keep a NaN', 'switchedOff', [
    ['checks/inspector.ts', 'view.lead.switchable ?', 'false ?']]),
  bug('<= is taken for <', 'edgeOfRange', [['math/narrow.ts', 'const strict = strictly &&', 'const strict = true ||']]),
  bug('sums are not rounded', 'lostDigits', [['math/context.ts', 'span(1 - unit, I.above(1 + unit))', 'I.ONE']]),
  bug('a long step never passes its target', 'overshoot', [['math/context.ts', '0.99 / 2 ** Math.max(0, products - 1)', '2']]),
  bug('a box that cannot be divided counts as proved', 'edgeOfRange', [['math/search.ts', 'if (halves === undefined) return part;', 'if (halves === undefined) continue;']]),
  bug('a remainder by 0 is allowed', 'pole', [['math/definedness.ts', "operator === '/' || operator === '%'", "operator === '/'"]]),
  bug('inputs keep their initial values', 'edgeOfRange', [['reach/subject.ts', "if (type === 'boolean') return UNIT;", 'return point(initial);']]),
  bug('a property is assumed before it is tested', 'ramp', [['reach/stepper.ts', 'observer.ended?.(end);', 'if (this.assumeChecked(end)) observer.ended?.(end);']]),
  bug('the last tick of the horizon is left out', 'ramp', [['reach/stepper.ts', 'I.span(0, lastTick)', 'I.span(0, lastTick - 3)']], { lastTick: 451 }),
  bug('only the first transition is tried', 'secondWayOut', [['reach/location.ts', '[...own, ...inner]', '[...own, ...inner].slice(0, 1)']]),
  bug('assignments are lost', 'secondWayOut', [['reach/stepper.ts', 'values[view.dimensionOf.get(slot)!.index] = value;', '']]),
  bug('history is forgotten', 'resumed', [['reach/location.ts', 'to.point !== undefined || pointers.get(to.mode)! < 0', 'true']]),
  bug('locals are not reset', 'restarted', [['reach/location.ts', 'reset.push(...locals);', '']]),
  bug('timers are not reset', 'secondWait', [['reach/stepper.ts', 'timed > owner &&', 'false &&']]),
  bug('a variable loses its value with its equation', 'held', [['reach/stepper.ts', 'return held;', 'return frame.values[index]!;']]),
  bug('a safe mode is never entered', 'refused', [['reach/stepper.ts', 'fallback !== undefined && (closes', 'false && (closes']]),
  bug('a blocked entry goes unseen', 'gap', [['reach/stepper.ts', 'this.observer.stuck?.({ frame, context }, entry);', '']]),
  bug('no claim is made of an entry', 'gap', [['checks/claims.ts', '...entryClaims(system),', '']]),
  bug('a location that grew is not visited again', 'counter', [['reach/exploration.ts', 'if (boundsWithin(more, node.bounds)) return;', 'return;']]),
  bug('bounds are not iterated to a fixed point', 'ramp', [['reach/dwell.ts', '!boundsWithin(next.bounds, bounds); round++', 'false; round++']]),
  bug('dwell times are halved', 'timedRamp', [['reach/dwell.ts', 'room * (1 + 1e-9) + 1', 'room / 2']]),
  bug('a flowpipe is closed before it comes back', 'growingSwing', [['reach/flowpipe.ts', 'boundsWithin(last, box)) break;', 'states.length > 50) break;']]),
  bug("others' assignments are ignored", 'sharedWrite', [['reach/view.ts', '.some((agent) => !this.agents.has(agent)),', '.some(() => false),']]),
  bug('a reader is not explored again when a guarantee grows', 'sharedWrite', [['reach/analysis.ts', 'waiting.add(reader);', ';']]),
  bug('a guarantee leaves out the jumps', 'sharedWrite', [['reach/publisher.ts', 'facts.addJump(jump.slot, jump.transition, jump);', ';']]),
  bug("others' rates are taken for 0", 'sharedFlow', [['reach/stepper.ts', "I.hull(I.ZERO, facts.range('rate', resource))", 'I.ZERO']]),
  bug('a slow agent steps by one tick', 'slowRamp', [['reach/stepper.ts', 'this.view.lead.stepTicks * this.timing.period', 'this.timing.period']]),
  bug('a triggered agent fires in every tick', 'rareLook', [['reach/view.ts', '|| this.isTriggered(this.lead)', '']]),
  bug('a slice loses an equation that matters', 'ramp', [['reach/slice.ts', 'system.equations.filter(({ slot }) => needed.has(slot))', 'system.equations.slice(1)']]),
  bug("a loop's limits are what a few runs showed", 'pushedSpring', [['feedback/search.ts', 'limits.every(isKept) &&', '']]),
  bug('the last value of a token is skipped', 'twoTokens', [['checks/shared.ts', 'value <= hi; value++', 'value < hi; value++']]),
];

const ENTRY = `
  export { PRECISIONS } from './arithmetic/precision.ts';
  export { certify } from './certify/certify.ts';
  export { claimsOf } from './checks/claims.ts';
  export { Proof } from './proof.ts';
  export { Subject } from './reach/subject.ts';`;

/** The search and the checker, bundled with some edits. */
export async function proverWith(edits) {
  const load = ({ path }) => {
    let contents = readFileSync(path, 'utf8');
    for (const [file, text, replacement] of edits.filter(([name]) => path === VERIFY + name)) {
      if (!contents.includes(text)) throw new Error(`${file} no longer has: ${text}`);
      contents = contents.replace(text, replacement);
    }
    return { contents, loader: 'ts' };
  };
  const edited = new RegExp(edits.map(([file]) => `verify/${file}$`).join('|') || '^$');
  const { outputFiles } = await build({
    stdin: { contents: ENTRY, resolveDir: VERIFY, loader: 'ts' },
    bundle: true,
    write: false,
    platform: 'node',
    format: 'cjs',
    logLevel: 'silent',
    define: { 'import.meta.url': JSON.stringify(import.meta.url) },
    plugins: [{ name: 'plant', setup: (bundler) => bundler.onLoad({ filter: edited }, load) }],
  });
  const module = { exports: {} };
  new Function('module', 'require', outputFiles[0].text)(module, createRequire(import.meta.url));
  return module.exports;
}

/** What the search alone proves, and what is left of that after the checker. No run is tried. */
export async function judge(
  prover,
  system,
  { precision = 'double', travel = [], refines = true, ...timing } = {},
) {
  const subject = new prover.Subject(system, prover.PRECISIONS[precision], new Map());
  const claims = prover
    .claimsOf(subject, travel)
    .filter(({ kind }) => !['lookahead', 'livelock', 'loop'].includes(kind));
  const settings = { period: 0.02, lookahead: 2, delay: 0, budget: 1, measuredUpTo: 1, ...timing };
  const proof = new prover.Proof(subject, claims, settings);
  if (refines) proof.refine(claims);
  const proved = () => claims.filter((claim) => !proof.doubts.has(claim));
  const bySearch = proved();
  await prover.certify(proof, claims);
  return { claims, bySearch, byChecker: proved(), doubts: [...proof.doubts.values()] };
}
