import fc from 'fast-check';
import { expect, it } from 'vitest';
import { Agent, ModelError, compile, expr } from 'charon-ts';
import { elaborate } from '../../src/elaborate/elaborate.ts';
import { evaluationGraphs, schedule } from '../../src/schedule/schedule.ts';
import { agent, leaves } from '../support/models.ts';

it('splits an agent into non-direct, direct and state blocks', () => {
  const child = agent((a) => {
    const [u, v, w] = ['u', 'v', 'w'].map((name) => a.input(name, 0));
    const [x, rate, half] = ['x', 'rate', 'half'].map((name) => a.local(name, 0));
    a.define(a.output('held', 0), expr`2 * ${x}`);
    a.define(half, expr`${u} / 2`);
    a.define(a.output('one', 0), half);
    a.define(a.output('both', 0), expr`${half} + ${v}`);
    a.define(rate, expr`${w} - ${x}`);
    a.diff(x, rate);
  });
  const { system } = elaborate(agent((a) => void a.agent('c', child)));
  const { graphs } = evaluationGraphs(system, false);
  const names = (slots) => slots.map((slot) => system.slots[slot].name.slice(2)).join();
  expect(
    graphs[1].map(({ kind, reads, writes }) => `${kind}: ${names(reads)} > ${names(writes)}`),
  ).toEqual(['nonDirect:  > held', 'direct: u > half,one', 'direct: half,v > both', 'state: w > ']);
});

// Node i is 1 + the sum of some other nodes, and lives in a random agent of a random tree.
const designs = fc.record({
  parents: fc.array(fc.nat(), { minLength: 1, maxLength: 7, size: 'max' }),
  nodes: fc.array(fc.record({ home: fc.nat(), reads: fc.array(fc.nat(), { maxLength: 2 }) }), {
    minLength: 2,
    maxLength: 14,
    size: 'max',
  }),
  acyclic: fc.boolean(),
});

function build({ parents, nodes }, readsOf) {
  const agents = [new Agent()];
  const parentOf = [undefined, ...parents.map((parent, i) => parent % (i + 1))];
  parents.forEach((_, i) => agents.push(agents[parentOf[i + 1]].agent(`a${i}`, new Agent())));
  const chain = (at) => (at === undefined ? [] : [at, ...chain(parentOf[at])]);
  const homeOf = (node) => nodes[node].home % agents.length;
  const outputs = nodes.map((_, i) => agents[homeOf(i)].output(`n${i}`, 0));
  let ports = 0;
  /** Carries a node's value up through outputs and down through inputs. */
  const route = (node, to) => {
    const [up, down] = [chain(homeOf(node)), chain(to)];
    let value = outputs[node];
    for (const at of up.filter((a) => !down.includes(a)).slice(1)) {
      agents[at].connect(value, (value = agents[at].output(`p${ports++}`, 0)));
    }
    for (const at of down.filter((a) => !up.includes(a)).reverse()) {
      agents[parentOf[at]].connect(value, (value = agents[at].input(`p${ports++}`, 0)));
    }
    return value;
  };
  nodes.forEach((_, i) => {
    const sum = readsOf(i).reduce((total, node) => expr`${total} + ${route(node, homeOf(i))}`, 1);
    agents[homeOf(i)].define(outputs[i], sum);
  });
  return { root: agents[0], outputs };
}

it('accepts exactly the hierarchies that are acyclic when flattened, and gives the flat result', () => {
  const seen = { accepted: 0, refused: 0 };
  fc.assert(
    fc.property(designs, (design) => {
      const count = design.nodes.length;
      const readsOf = (i) =>
        design.nodes[i].reads.map((r) => r % count).filter((r) => !design.acyclic || r > i);
      const flat = (i, depth = 0) =>
        depth > count ? NaN : readsOf(i).reduce((sum, r) => sum + flat(r, depth + 1), 1);
      const expected = design.nodes.map((_, i) => flat(i));
      const { root, outputs } = build(design, readsOf);
      if (expected.some(Number.isNaN)) {
        seen.refused++;
        return void expect(() => compile(root, { period: 1 })).toThrow(ModelError);
      }
      seen.accepted++;
      const machine = compile(root, { period: 1 });
      expect(outputs.map((output) => machine.get(output))).toEqual(expected);
      expect(schedule(elaborate(root).system).tasks.filter(({ kind }) => kind === 'loop')).toEqual(
        [],
      );
    }),
    { seed: 5, numRuns: 300 },
  );
  expect(Math.min(seen.accepted, seen.refused)).toBeGreaterThan(50);
});

it('orders equations by mode where two modes run them in opposite directions', () => {
  const model = agent((self) => {
    const [a, b] = [self.output('a', 0), self.output('b', 0)];
    const [top, forward, backward] = leaves(self, 'forward', 'backward');
    forward.define(b, expr`${a} + 1`);
    forward.define(a, 10);
    backward.define(a, expr`${b} + 1`);
    backward.define(b, 20);
    top.transition(forward, backward, { after: 1 });
  });
  const machine = compile(model, { period: 1 });
  expect([machine.get('a'), machine.get('b')]).toEqual([10, 11]);
  machine.step();
  expect([machine.get('a'), machine.get('b')]).toEqual([21, 20]);
});
