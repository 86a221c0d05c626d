import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { DOMParser } from '@xmldom/xmldom';
import { Agent, Mode, expr } from 'charon-ts';
import { describe, expect, it } from 'vitest';
import Monitor from '../../examples/suspension/index.ts';
import { elaborate } from '../../src/elaborate/elaborate.ts';
import { chartOf } from '../../src/viewer/diagram/chart.ts';
import { layOut } from '../../src/viewer/diagram/layout.ts';
import { mermaidOf } from '../../src/viewer/diagram/mermaid.ts';
import { svgOf } from '../../src/viewer/diagram/svg.ts';
import { systemOf } from '../support/agreement.ts';
import { charon, scratch } from '../support/cli.ts';
import { randomModel } from '../support/random-model.ts';
import { LIFT } from './support.ts';

function parse(svg) {
  const onError = (_, message) => expect.fail(message);
  const document = new DOMParser({ onError }).parseFromString(svg, 'image/svg+xml');
  const all = (tag) => [...document.getElementsByTagName(tag)];
  const groups = (name) =>
    all('g').filter((it) => it.getAttribute('class').split(' ').includes(name));
  return { all, groups, texts: all('text').map(({ textContent }) => textContent) };
}

const chart = (agent) => chartOf(elaborate(agent).system);
const drawn = async (agent) => parse(svgOf(await layOut(chart(agent))));

function wiresIn(agents) {
  const name = (key) => key.slice(2, -1) || 'self';
  return agents
    .flatMap(({ wires }) => wires)
    .map(
      (it) => `${name(it.from)} ${it.shared ? '<>' : '>'} ${name(it.to)}: ${it.lines.join(', ')}`,
    )
    .toSorted();
}

function build(declare) {
  const agent = new Agent();
  declare(agent, agent.behavior(new Mode()));
  return agent;
}

describe('a diagram', () => {
  it('shows named entry and exit points, guards, delays and assignments', async () => {
    const { groups, texts } = await drawn(
      build((agent, top) => {
        const x = agent.output('x', 0);
        const [rest, work] = [top.submode('rest', new Mode()), top.submode('work', new Mode())];
        const busy = work.submode('busy', new Mode());
        const [afresh, done] = [work.entryPoint('afresh'), work.exitPoint('done')];
        busy.diff(x, 0.1 + 0.2);
        busy.invariant(expr`${x} <= 3`);
        work.transition(afresh, busy, { set: [[x, 0]] });
        work.transition(work.entry, busy);
        work.transition(busy, done, { when: expr`${x} > 2` });
        top.transition(top.entry, rest);
        top.transition(rest, afresh, { after: 1.5 });
        top.transition(done, rest);
      }),
    );
    expect(groups('entry').map((it) => it.textContent)).toEqual(['afresh']);
    expect(groups('exit').map((it) => it.textContent)).toEqual(['done']);
    expect(groups('arrow')).toHaveLength(6);
    expect(texts).toEqual(
      expect.arrayContaining(["x' = 0.3", 'while x <= 3', 'x > 2', 'x := 0', 'after 1.5 s']),
    );
  });

  it('draws a fade as one bold arrow, and nothing of what was generated for it', async () => {
    const agent = build((it, top) => {
      const [y, go] = [it.output('y', 0), it.signal('go')];
      const [a, b] = [top.submode('a', new Mode()), top.submode('b', new Mode())];
      const [one, two] = [a.submode('one', new Mode()), a.submode('two', new Mode())];
      a.define(y, 1);
      b.define(y, 2);
      a.transition(a.entry, one);
      a.transition(one, two, { after: 1, raise: go });
      top.transition(top.entry, a);
      top.transition(a, b, { on: go, fade: [0.5, 0.6] });
    });
    const { groups, texts } = await drawn(agent);
    expect(groups('fade')).toHaveLength(1);
    expect(JSON.parse(groups('fade')[0].getAttribute('data-during'))).toHaveLength(2);
    expect(texts.toSorted()).toEqual(
      [
        'Agent',
        'a',
        'y = 1',
        'one',
        'two',
        'after 1 s',
        'raise go',
        'b',
        'y = 2',
        'on go',
        'fade [0.5, 0.6] s',
      ].toSorted(),
    );
    expect(mermaidOf(chart(agent)).match(/==>/g)).toHaveLength(1);
  });

  it('connects agents through renamings, expressions, shared variables and signals', async () => {
    const root = new Agent();
    const [knob, motor] = [root.input('knob', 0), root.output('motor', 0)];
    const [a, b, outer] = ['a', 'b', 'outer'].map((name) => root.agent(name, new Agent()));
    const inner = outer.agent('inner', new Agent());
    const [level, turn] = [a.output('level', 0), root.local('turn', 0)];
    root.connect(knob, a.input('wanted', 0));
    root.connect(expr`2 * ${level}`, b.input('twice', 0));
    root.connect(3, b.input('fixed', 0));
    root.connect(b.output('out', 0), motor);
    root.connect(turn, a.shared('turn', 0));
    const through = outer.input('through', 0);
    root.connect(level, through);
    outer.connect(through, inner.input('deep', 0));
    const [said, heard] = [a.signal('said'), b.signal('heard')];
    root.connect(said, heard);
    for (const [agent, options] of [
      [a, { after: 1, raise: said }],
      [b, { on: heard }],
    ]) {
      const top = agent.behavior(new Mode());
      const one = top.submode('one', new Mode());
      top.transition(top.entry, one);
      top.transition(one, top.submode('two', new Mode()), options);
    }
    expect(wiresIn(chart(root))).toEqual([
      'a > b: level → twice, said → heard',
      'a > outer: level → through',
      'b > self: out → motor',
      'outer > outer.inner: through → deep',
      'self <> a: turn',
      'self > a: knob → wanted',
    ]);
    const { groups } = await drawn(root);
    expect(['wiring', 'wire', 'shared'].map((it) => groups(it).length)).toEqual([2, 5, 1]);
    expect(groups('shared')[0].getElementsByTagName('path')).toHaveLength(3);
    const mermaid = mermaidOf(chart(root));
    const idOf = (name) => new RegExp(`subgraph (\\w+)\\["${name}"`).exec(mermaid)[1];
    expect(mermaid).toContain(`${idOf('a')} --o|"level #8594; through"| ${idOf('outer')}\n`);
    expect(mermaid).toContain(`n0self o--o|"turn"| ${idOf('a')}\n`);
  });

  it("shows the suspension's connections, and none that its fades generate", () => {
    expect(wiresIn(chart(new Monitor()))).toEqual([
      'control > control.bodyLoop: reference → setpoint, body → measured, setpoint',
      'control > control.carriageLoop: carriage → measured',
      'control > control.hold: setpoint, carriage → measured',
      'control > self: valve',
      'control.bodyLoop > control.carriageLoop: out → setpoint',
      'control.carriageLoop > control: out',
      'control.hold > control: out',
      'self > control: carriage, reference, body, toRobust, toSemiComfort, toComfort',
    ]);
  });

  it('says so where an agent has too many connections', async () => {
    const root = new Agent();
    const x = root.input('x', 0);
    for (let i = 0; i < 101; i++) root.connect(x, root.agent(`p${i}`, new Agent()).input('x', 0));
    expect((await drawn(root)).texts).toContain('(too many connections to draw)');
  });

  it('keeps names as text', async () => {
    const name = '</text><script>"x"</script> & %%{init}%% `#1;` \u0007|end';
    const agent = build((it, top) => {
      it.always(name.slice(0, 26), true);
      it.always(name.slice(26), true);
      top.transition(top.entry, top.submode('end', new Mode()));
    });
    const { all, texts } = await drawn(agent);
    expect(all('script')).toEqual([]);
    expect(texts).toContain(`always: ${name.slice(0, 26)}`);

    const block = new Agent();
    block.always(name, true);
    const [, label] = /^ {2}n0\["([^"<>`%|]*)<br>/m.exec(mermaidOf(chart(block)));
    const [, body] = /<br>([^"<>`%|]*)"\]$/m.exec(mermaidOf(chart(block)));
    expect(label).toBe('Agent');
    expect(body.replace(/#(\d+);/g, (_, code) => String.fromCodePoint(code))).toBe(
      `always: ${name}`,
    );
  });

  it('routes every arrow of random models, with no boxes overlapping', async () => {
    const check = (node) => {
      const boxes = node.children ?? [];
      for (const { sections } of node.edges ?? []) expect(sections).toHaveLength(1);
      for (const a of boxes) {
        const touches = (b) =>
          a.x < b.x + b.width &&
          b.x < a.x + a.width &&
          a.y < b.y + b.height &&
          b.y < a.y + a.height;
        expect(boxes.filter(touches)).toHaveLength(1);
        expect(a.x + a.width <= node.width && a.y + a.height <= node.height).toBe(true);
        check(a);
      }
    };
    for (let seed = 1; seed <= Number(process.env.RANDOM_MODELS ?? 5); seed++) {
      const system = systemOf(randomModel(seed, { safe: true, signals: true, fades: true }));
      if (system) check((await layOut(chartOf(system))).root);
    }
  });

  it('draws part of a huge model, and says what it left out', async () => {
    const agent = new Agent();
    for (let i = 0; i < 1200; i++) agent.agent(`part${i}`, new Agent());
    const layout = await layOut(chart(agent));
    expect(layout.omitted).toBe(201);
    expect(parse(svgOf(layout)).texts).toContain('(and 201 more agents)');
  });
});

describe('charon diagram', () => {
  it('prints the SVG of the quadruped, with every mode of every leg', async () => {
    const { status, stdout } = await charon(['diagram', 'robots/quadruped']);
    const { groups, texts } = parse(stdout);
    expect(status).toBe(0);
    expect(groups('agent')).toHaveLength(6);
    expect(groups('mode')).toHaveLength(3 + 4 * 7);
    expect(texts).toContain('go && token == 3');
    expect([groups('wire').length, groups('shared').length]).toEqual([1 + 4 + 4 + 4, 4]);
  });

  it('writes Mermaid by the extension, fenced for Markdown', async () => {
    const cwd = scratch({ 'lift.ts': LIFT });
    await charon(['diagram', 'lift.ts', '--out', 'docs/lift.md'], { cwd });
    expect(readFileSync(join(cwd, 'docs/lift.md'), 'utf8')).toBe(`\`\`\`mermaid
flowchart TB
  subgraph n0["Lift"]
    n1((" "))
    n2("up<br>height' = speed")
    n3("down<br>height' = -speed")
    n1 --> n2
    n2 -->|"height #62;= 0.9"| n3
    n3 -->|"height #60;= 0.1"| n2
  end
\`\`\`
`);
  });

  it('prints the schedule and the interfaces', async () => {
    const args = ['diagram', 'examples/suspension', '--clustering', 'step-get', '--interface'];
    const { status, stdout } = await charon(args);
    expect(status).toBe(0);
    expect(stdout).toMatch(/Order of equations[^]*(derived|declared)/);
  });

  it.each([
    [['--out', 'lift.png'], 'lift.png: its extension names no format.'],
    [['--out', 'lift.ts', '--format', 'svg'], 'lift.ts: this run reads that file.'],
    [['--out', '.', '--format', 'svg'], '.: cannot write: it is a folder.'],
    [['--schedule', '--format', 'svg'], 'cannot be used with'],
  ])('refuses %j', async (args, message) => {
    const cwd = scratch({ 'lift.ts': LIFT });
    const { status, stderr } = await charon(['diagram', 'lift.ts', ...args], { cwd });
    expect([status, stderr]).toEqual([2, expect.stringContaining(message)]);
    expect(readFileSync(join(cwd, 'lift.ts'), 'utf8')).toBe(LIFT);
  });
});
