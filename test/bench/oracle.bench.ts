// The cycle oracle on the graphs of Park's Table 1. docs/cycle-oracle.md explains the figures.
import { Closure } from '../../dist/schedule/oracle/closure.js';
import { CycleOracle } from '../../dist/schedule/oracle/index.js';
import { Order } from '../../dist/schedule/oracle/order.js';
import { Reductions } from '../../dist/schedule/oracle/reductions.js';
import { Random } from '../support/random-model.ts';
import { race, report } from './measure.ts';

const TABLE_1 = [
  { size: 100, models: 5, edges: 1274, modelsAsking: 3, changes: 6 },
  { size: 200, models: 10, edges: 4943, modelsAsking: 10, changes: 20 },
  { size: 400, models: 10, edges: 19_991, modelsAsking: 10, changes: 20 },
  { size: 600, models: 10, edges: 44_880, modelsAsking: 10, changes: 30 },
  { size: 800, models: 10, edges: 79_900, modelsAsking: 10, changes: 30 },
];
const SPARSE = { size: 800, models: 10, edges: 2400, modelsAsking: 10, changes: 6 };
/** Two dense subsystems that each request links, and the next unlinks: the widest windows. */
const ISLANDS = { size: 800, models: 10, edges: 79_900, changes: 2, islands: 2 };
const HUGE = { size: 30_000, models: 1000, edges: 60_000, modelsAsking: 10, changes: 6 };
const REQUESTS = 100;
const ROUNDS = 10;

/** The peer: a full depth-first search over packed arrays, with no recursion or allocation. */
class FullSearch {
  constructor(size) {
    this.marks = new Uint8Array(size);
    this.path = new Int32Array(size);
    this.resume = new Int32Array(size);
  }

  isAcyclic({ starts, targets }) {
    const { marks, path, resume } = this;
    marks.fill(0);
    for (let root = 0; root < marks.length; root++) {
      if (marks[root] !== 0) continue;
      marks[root] = 1;
      path[0] = root;
      resume[0] = starts[root];
      for (let depth = 0; depth >= 0;) {
        const node = path[depth];
        const end = starts[node + 1];
        let at = resume[depth];
        while (at < end && marks[targets[at]] === 2) at++;
        if (at === end) {
          marks[node] = 2;
          depth--;
          continue;
        }
        const next = targets[at];
        if (marks[next] === 1) return false;
        marks[next] = 1;
        resume[depth++] = at + 1;
        path[depth] = next;
        resume[depth] = starts[next];
      }
    }
    return true;
  }
}

function packed(graph) {
  const starts = new Int32Array(graph.length + 1);
  graph.forEach((successors, node) => (starts[node + 1] = starts[node] + successors.length));
  const targets = new Int32Array(starts[graph.length]);
  graph.forEach((successors, node) => targets.set(successors, starts[node]));
  return { starts, targets };
}

function graphOf(size, edges) {
  const graph = Array.from({ length: size }, () => []);
  for (const [from, to] of edges) graph[from].push(to);
  return graph;
}

/**
 * A random acyclic graph and requests on it, of the given types in turn. Each edge of a request
 * joins two random ports of one model, and is as likely removed as inserted. As in the paper none
 * closes a loop. The first edge of a `backward` request runs against the oracle's order, and that
 * of a `refused` one closes a loop.
 */
function workload(shape, { types = 'abc', kind = 'any' } = {}) {
  const { size, models, modelsAsking, changes, islands = 1 } = shape;
  const random = new Random(size);
  const ports = size / models;
  const partition = Array.from({ length: size }, (_, node) => Math.floor(node / ports));
  const ranks = partition.map(() => random.next());
  const pairs = new Map();
  while (pairs.size < shape.edges) {
    const [from, to] = [random.integer(0, size - 1), random.integer(0, size - 1)];
    if (ranks[from] < ranks[to] && from % islands === to % islands)
      pairs.set(from * size + to, [from, to]);
  }
  const edges = [...pairs.values()];
  const graph = graphOf(size, edges);
  const oracle = new CycleOracle(size, edges, partition);
  const pairIn = (model) => [0, 1].map(() => model * ports + random.integer(0, ports - 1));
  const find = (asking, wanted) => {
    for (let tries = 0; tries < 20_000; tries++) {
      const edge = pairIn(random.pick(asking));
      if (edge[0] !== edge[1] && wanted(edge, graph[edge[0]].includes(edge[1]))) return edge;
    }
    return undefined;
  };
  const steps = [];
  for (let tries = 0; steps.length < REQUESTS; tries++) {
    if (tries > 20 * REQUESTS) throw new Error(`the graph allows too few ${kind} requests`);
    const type = types[steps.length % types.length];
    const start = random.integer(0, models - 1);
    const count = type === 'c' ? random.integer(2, modelsAsking) : 1;
    const asking = Array.from({ length: count }, (_, i) => (start + i) % models);
    const [insert, remove] = [[], []];
    const fits = (edge) => oracle.ask({ insert: [...insert, edge], remove: [] }).accepted;
    const backward = (edge) => oracle.positions[edge[0]] > oracle.positions[edge[1]];
    if (kind !== 'any') {
      const edge = find(asking, (pair) => backward(pair) && fits(pair) === (kind === 'backward'));
      if (edge === undefined) continue;
      insert.push(edge);
    }
    while (insert.length + remove.length < (type === 'a' ? 1 : changes)) {
      const isNew = (edge) => ![...insert, ...remove].some((other) => `${other}` === `${edge}`);
      const old = random.chance(0.5) && find(asking, (edge, there) => there && isNew(edge));
      const allowed = kind === 'refused' ? (edge) => !backward(edge) : fits;
      if (old) remove.push(old);
      else insert.push(find(asking, (edge, there) => !there && isNew(edge) && allowed(edge)));
    }
    const last = islands > 1 && steps.length % 2 === 1 && steps.at(-1).request;
    const request = last ? { insert: last.remove, remove: last.insert } : { insert, remove };
    const { accepted } = oracle.ask(request);
    if (accepted === (kind === 'refused')) continue;
    const after = [...graph];
    for (const [from, to] of request.remove)
      after[from] = after[from].filter((node) => node !== to);
    for (const [from, to] of request.insert) after[from] = [...after[from], to];
    steps.push({ request, accepted, after: packed(after) });
    if (!accepted) continue;
    Object.assign(graph, after);
    oracle.commit(request);
    oracle.upkeep();
  }
  return { size, edges, partition, steps };
}

/** Microseconds for each request, as the best of several replays in which contenders take turns. */
function replay({ size, edges, partition, steps }, maxSearchedEdges) {
  const names = ['stall', 'upkeep', 'orderAlone', 'full'];
  const best = Object.fromEntries(names.map((name) => [name, steps.map(() => Infinity)]));
  const time = (name, i, work, expected) => {
    const started = performance.now();
    const result = work();
    best[name][i] = Math.min(best[name][i], (performance.now() - started) * 1000);
    if (result !== expected) throw new Error(`${name} gave the wrong answer to request ${i}`);
  };
  const serve = (oracle, request) => {
    const { accepted } = oracle.ask(request);
    if (accepted) oracle.commit(request);
    return accepted;
  };
  const search = new FullSearch(size);
  for (let round = 0; round < ROUNDS; round++) {
    const kept = new CycleOracle(size, edges, partition, maxSearchedEdges);
    steps.forEach(({ request, accepted }, i) => {
      time('stall', i, () => serve(kept, request), accepted);
      time('upkeep', i, () => kept.upkeep());
    });
    // One change with no upkeep after it leaves the oracle with its order and the search.
    const unkept = new CycleOracle(size, edges, partition);
    unkept.commit({ insert: [edges[0]], remove: [edges[0]] });
    steps.forEach(({ request, accepted }, i) => {
      time('orderAlone', i, () => serve(unkept, request), accepted);
    });
    steps.forEach(({ after, accepted }, i) => {
      // The first search warms the cache, as if the peer kept one graph and updated it for free.
      search.isAcyclic(after);
      time('full', i, () => search.isAcyclic(after), accepted);
    });
  }
  const totals = names.map((name) => [name, best[name].reduce((sum, each) => sum + each)]);
  return { ...Object.fromEntries(totals), worst: Math.max(...best.stall) };
}

function reportStalls(title, load, target) {
  const { stall, upkeep, orderAlone, full, worst } = replay(load);
  console.log(`  ${title}`);
  report('  accumulated stall', stall, ' µs');
  report('  full depth-first search', full, ' µs');
  report('  stall / full search', (100 * stall) / full, '%', target);
  report('  the same if upkeep never runs', (100 * orderAlone) / full, '%', target);
  report('  worst stall', worst, ' µs');
  report('  upkeep for each request', upkeep / REQUESTS, ' µs');
}

/** Why the order goes first: the paper's test for each type against it, on edges that follow it. */
function reportFirstTest(shape) {
  const { size, edges, partition } = workload(shape, { types: 'a' });
  const oracle = new CycleOracle(size, edges);
  const order = new Order(size);
  order.moveBehind(0, size - 1, [...oracle.order]);
  const graph = graphOf(size, edges);
  const closure = new Closure(graph, order);
  const reductions = new Reductions(partition, closure, order);
  const all = new Uint8Array(size).fill(1);
  closure.update(all);
  reductions.update(all);
  const [search, whole] = [new FullSearch(size), packed(graph)];
  const papers = {
    a: ['closure', (insert) => !closure.reaches(insert[0][1], insert[0][0])],
    b: ['reduction', (insert) => reductions.admits(insert)],
    c: ['full search', () => search.isAcyclic(whole)],
  };
  for (const [types, [name, test]] of Object.entries(papers)) {
    const inserts = workload(shape, { types })
      .steps.map(({ request }) => request.insert)
      .filter((insert) => insert.length > 0 && order.agreesWith(insert));
    const repeats = types === 'c' ? 1 : 100;
    const onAll = (accepts) => () => {
      for (let i = 0; i < repeats; i++) if (!inserts.every(accepts)) throw new Error('refused');
    };
    const times = race({ paper: onAll(test), order: onAll((insert) => order.agreesWith(insert)) });
    report(`  type ${types}: order / ${name}`, times.order / times.paper, '×');
  }
}

replay(workload(SPARSE, { kind: 'backward' })); // Warms up every path.
for (const shape of TABLE_1) {
  const target = shape.size === 800 ? { atMost: 10 } : undefined;
  reportStalls(`${shape.size} ports, ${shape.edges} edges`, workload(shape), target);
}
const largest = TABLE_1.at(-1);
reportStalls('800 ports, every request against the order', workload(largest, { kind: 'backward' }));
reportStalls('800 ports, every request refused', workload(largest, { kind: 'refused' }));

console.log('  requests that follow the order, 800 ports: time to decide');
reportFirstTest(largest);
for (const [title, shape] of Object.entries({ dense: largest, sparse: SPARSE, islands: ISLANDS })) {
  console.log(`  requests against the order, 800 ports, ${title}: stall / that of a window search`);
  for (const kind of shape === ISLANDS ? ['backward'] : ['backward', 'refused']) {
    const outcome = kind === 'refused' ? kind : 'accepted';
    const compare = (what, ...args) => {
      const { stall, orderAlone } = replay(...args);
      report(`  ${outcome}, ${what}`, stall / orderAlone, '×');
    };
    const inOnePart = workload(shape, { types: 'b', kind });
    compare('type a by closure', workload(shape, { types: 'a', kind }));
    compare('type b by reduction', inOnePart, 0);
    compare('type b as the oracle chooses', inOnePart);
  }
}

const huge = workload(HUGE);
reportStalls('30,000 nodes, 60,000 edges', huge);
const used = () => {
  gc();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
};
const before = used();
const held = new CycleOracle(huge.size, huge.edges, huge.partition);
report(`  memory for ${held.order.length} nodes`, (used() - before) / 2 ** 20, ' MB');
