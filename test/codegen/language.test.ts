import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { Agent, expr, Mode, opaque } from 'charon-ts';
import { Dog } from '../../robots/quadruped/index.ts';
import { generateCpp } from '../../src/codegen/cpp.ts';
import { elaborate } from '../../src/elaborate/elaborate.ts';
import { scratch } from '../support/cli.ts';
import { agent, block, leaves } from '../support/models.ts';
import { available } from '../support/tools.ts';
import { flagsFor, HAS_CORE } from '../support/avr.ts';
import { BARE, execute, expectSameInCpp, formula, STRICT } from './support.ts';

const systemOf = (model) => elaborate(model).system;
const generate = (model, period = 0.02) => generateCpp(systemOf(model), period);
const still = (name, model, more) => ({ name, system: systemOf(model), inputs: () => [], ...more });

/** Builds a program from a model's files and a main.cpp, and returns what it prints. */
async function runWith(model, main, flags = []) {
  const folder = scratch({ ...Object.fromEntries(model.files), 'main.cpp': main });
  const sources = readdirSync(folder).filter((file) => file.endsWith('.cpp'));
  await execute('g++', [...STRICT, ...BARE, ...flags, ...sources, '-o', 'main'], folder);
  return { folder, output: await execute(join(folder, 'main'), []) };
}

/** Each name serves as a variable, a mode, a control point, an agent and a class. */
function namedModel(names, classNames = names) {
  const named = (Base, name) => ({ [name]: class extends Base {} })[name];
  return agent((root) => {
    const inner = (name, build) => root.agent(name, agent(build));
    const input = inner('inputs', (a) => ({ all: names.map((name) => a.input(name, 1)) }));
    inner('modes', (a) => {
      const [top, ...modes] = leaves(a, ...names);
      modes.forEach((mode, i) => top.transition(mode, modes.at(i - 1), { after: 0.1 }));
    });
    inner('agents', (a) => names.forEach((name) => a.agent(name, new Agent(), { every: 2 })));
    inner('classes', (a) =>
      classNames.forEach((name, i) => a.agent(`a${i}`, new (named(Agent, name))())),
    );
    const outputs = names.map((name) => root.output(name, 0));
    const [, only] = leaves(root, 'only');
    outputs.forEach((output, i) => only.diff(output, expr`${input.all[i]} + ${outputs.at(i - 1)}`));
  });
}

const AWKWARD = [
  ...'class new int delete template min max round abs PI HIGH A0 SP errno NULL linux'.split(' '),
  ...'at run step init update model read Real Flow kRoot kEntry watch sin j1 y0 charon'.split(' '),
  ...'count turn agent moved again outcome id kind place position tick kTexts'.split(' '),
  ...'Controller Inputs AgentId Types Math Wire con _x x_ __ x X 2nd'.split(' '),
  ...[
    'höhe',
    'hohe',
    '高さ',
    '🦿',
    'a b',
    'a_b',
    'a-b',
    'back\\',
    '"; evil();',
    'what??',
    '*',
    '$&',
  ],
];

describe.skipIf(!available('g++'))('generated C++', () => {
  it("has JavaScript's arithmetic, to the last bit and the sign of zero", async () => {
    const corners = [0, -0, 0.5, -0.5, 0.49999999999999994, 1, -1, 1.5, -2.5, 2, -7, 2 ** 52 + 1];
    const unary = ['round', 'sign', 'floor', 'ceil', 'trunc', 'abs'].map((name) => `${name}(#)`);
    const binary = [
      'min(#, #)',
      'max(#, #)',
      '# % (abs(#) + 1)',
      '# - -#',
      '-(-#) * #',
      '# - (1 - #)',
    ];
    const model = agent((a) => {
      const [x, y] = [a.input('x', 0), a.input('y', 0)];
      unary.forEach((text, i) => a.define(a.output(`u${i}`, 0), formula(text, x)));
      binary.forEach((text, i) => a.define(a.output(`b${i}`, 0), formula(text, x, y)));
      a.define(a.output('minus', 0), expr`${x} - ${-3} + -${-2} * ${y} ** 2 + 1 / 2`);
      a.define(
        a.output('logic', false),
        expr`!(${x} < ${y}) == (${x} > 0 || ${y} > 0 && ${x} != 1)`,
      );
    });
    const count = corners.length;
    const inputs = (_, __, tick) => [
      [0, corners[tick % count]],
      [1, corners[Math.floor(tick / count)]],
    ];
    const cases = [{ system: systemOf(model), inputs, ticks: count ** 2 - 1 }];
    const [{ rows }] = await expectSameInCpp(cases, { exact: true });
    expect(rows).toHaveLength(count ** 2);
  });

  it('has every function, and every kind of fault at the tick of the engine', async () => {
    const functions = 'sin cos tan asin acos atan sinh cosh tanh sqrt cbrt exp log log2 log10';
    /** `build` gets a number that falls from 0.92, through 0, by 0.05 a tick. */
    const falling = (build) =>
      agent((a) => {
        const x = a.output('x', 0.92);
        a.diff(x, -1);
        build(a, x);
      });
    const guarded = (options) =>
      falling((a, x) => {
        const [top, first, second] = leaves(a, 'first', 'second');
        top.transition(first, second, options(x));
      });
    const writer = () =>
      agent((a) => {
        const [top, idle, busy] = leaves(a, 'idle', 'busy');
        const y = a.shared('y', 0);
        busy.define(y, 1);
        top.transition(idle, busy, { after: 0.2 });
        return { y };
      });
    const models = {
      nan: [
        falling((a, x) => {
          for (const name of functions.split(' '))
            a.define(a.output(name, 0), formula(`${name}(#)`, x));
          a.define(a.output('angle', 0), expr`atan2(${x}, -1) + 2 ** ${x}`);
        }),
        falling((a, x) => a.define(a.output('y', 0), expr`min(1, sqrt(${x}))`)),
        falling((a, x) => a.define(a.output('y', 0), expr`1 ** sqrt(${x})`)),
        falling((a, x) => a.define(a.output('b', false), expr`sqrt(${x}) > 2`)),
        falling((a, x) => a.next(a.output('y', 0), expr`log(${x}) < 0 ? 1 : 2`)),
        falling((a, x) =>
          a.agent(
            'c',
            block((u) => u),
            { trigger: expr`sqrt(${x}) > 2` },
          ),
        ),
        guarded((x) => ({ when: expr`sqrt(${x}) > 2` })),
        guarded((x) => ({ after: expr`9 + sqrt(${x})` })),
      ],
      blocked: [
        falling((a, x) => a.invariant(expr`!(sqrt(${x}) > 2)`)),
        falling((a, x) => {
          const [top, first, second] = leaves(a, 'first', 'second');
          second.transition(second.entry, second.submode('in', new Mode()), {
            when: expr`${x} > 5`,
          });
          top.transition(first, second, { after: expr`1 + ${x}` });
        }),
      ],
      property: [falling((a, x) => a.always('positive', expr`${x} > 0`))],
      livelock: [
        falling((a, x) => {
          const [top, only] = leaves(a, 'only');
          top.transition(only, only, { when: expr`${x} < 0` });
        }),
      ],
      writers: [
        agent((a) => {
          const y = a.output('y', 0);
          const [top, early, late] = leaves(a, 'early', 'late');
          late.define(y, 2);
          top.transition(early, late, { after: 0.5 });
          a.connect(y, a.agent('other', writer()).y);
        }),
      ],
    };
    const cases = Object.entries(models).flatMap(([kind, all]) => all.map((it) => still(kind, it)));
    const results = await expectSameInCpp(cases);
    expect(results.map(({ fault }) => fault)).toEqual(cases.map(({ name }) => name));
    expect(Math.min(...results.map(({ rows }) => rows.length))).toBeGreaterThan(5);
  });

  it('orders loops of agents that never fire together, and takes safe modes', async () => {
    const ring = (members, timings = []) =>
      agent((a) => {
        members.forEach((each, i) => a.agent(`m${i}`, each, timings[i]));
        members.forEach((each, i) => a.connect(members.at(i - 1).y, each.u));
      });
    const increment = () => block((u) => expr`${u} + 1`);
    const relay = (i, safe) =>
      agent((self) => {
        const [u, y, tries] = [self.input('u', 0), self.output('y', 0), self.output('tries', 0)];
        const [top, hold, pass, parked] = leaves(self, 'hold', 'pass', ...(safe ? ['parked'] : []));
        const inner = pass.submode('inner', new Mode());
        pass.transition(pass.entry, inner);
        hold.define(y, 100 * i);
        inner.define(y, expr`${u} + 1`);
        top.transition(hold, pass, {
          after: 0.2 * (i + 1),
          set: [[tries, 1]],
          ...(safe && { safe: parked }),
        });
        return { u, y };
      });
    const [even, odd] = [{ every: 2 }, { every: 2, phase: 1 }];
    const results = await expectSameInCpp([
      still('timed', ring(Array.from({ length: 4 }, increment), [even, {}, odd, {}])),
      still('safe', ring([0, 1, 2].map((i) => relay(i, true)))),
      still('unsafe', ring([0, 1, 2].map((i) => relay(i, false)))),
      still(
        'timed relays',
        ring(
          [0, 1, 2].map((i) => relay(i, true)),
          [even, odd, { every: 3 }],
        ),
      ),
    ]);
    expect(results.map(({ fault, refusals }) => [fault, refusals])).toEqual([
      ['none', 0],
      ['none', 1],
      ['loop', 0],
      ['none', 0],
    ]);
  });

  it('compiles and agrees whatever things are called', async () => {
    const [{ switches }] = await expectSameInCpp([
      still('names', namedModel(AWKWARD), { ticks: 20 }),
    ]);
    expect(switches).toBe(10);
    const files = [...generate(namedModel(AWKWARD)).files.keys()];
    expect(new Set(files.map((file) => file.toLowerCase())).size).toBe(files.length);
    expect(files.filter((file) => !/^(?!con\.)\w+\.[ch]pp$/i.test(file))).toEqual([]);
  });

  it('compiles class by class with no heap, and calls the hooks of a platform', async () => {
    const main = `#include <stdio.h>
      #include "Controller.hpp"
      using namespace dog_model;
      struct Platform : Controller {
        int writes = 0;
        void read(Inputs& in) override { in.speed = tick() < 100 ? 0.02 : 1; }
        void write() override { writes++; }
      };
      int main() {
        Platform dog;
        for (bool good = dog.init(); good;) good = dog.update();
        const Fault fault = dog.fault();
        printf("%d %d %s %s\\n", dog.writes, fault.kind == Fault::kInput, dog.agentName(fault.agent), dog.placeName(fault.place));
        const bool stuck = !dog.update();
        const bool restarted = dog.init();
        printf("%d %d %g %s\\n", stuck, restarted, dog.time(), dog.mode(Controller::kRf));
      }`;
    const { output, folder } = await runWith(generate(new Dog()), main);
    expect(output).toMatch(/^100 1 Dog dog\.ts:\d+\n1 1 0 getUp\n$/);
    expect(await execute('nm', ['-uC', 'main'], folder)).not.toMatch(
      /alloc|operator|__cxa_[^f]|typeinfo/,
    );
  });

  it('keeps delays and rates across 2^32 ticks', async () => {
    const model = agent((a) => {
      const [top, early, late] = leaves(a, 'early', 'late');
      top.transition(early, late, { after: 2 ** 32 + 3 });
      top.transition(late, early, { after: 2 });
    });
    const main = `#include <stdio.h>
      #include "charon.hpp"
      #define private public
      #include "Controller.hpp"
      int main() {
        agent_model::Controller it;
        it.init();
        it.run.now = 0xfffffffe;
        for (int i = 0; i < 8; i++) it.update(), printf("%c", it.mode()[0]);
      }`;
    expect((await runWith(generate(model, 1), main)).output).toBe('eeeellee');
  });
});

it.skipIf(!available('avr-g++') || !available('arduino-core-avr', HAS_CORE))(
  'compiles with a name for each macro of the Arduino core',
  async () => {
    const folder = scratch({
      'core.h': '#include <Arduino.h>\n#include <Wire.h>\n#include <avr/wdt.h>',
    });
    const flags = [...flagsFor('uno'), '-std=gnu++11', '-Os', '-include', 'core.h'];
    const defined = await execute(
      'avr-g++',
      [...flags, '-x', 'c++', '-dM', '-E', '/dev/null'],
      folder,
    );
    const macros = Array.from(defined.matchAll(/^#define ([A-Za-z]\w*)/gm), ([, name]) => name);
    // All with a small letter, as those are told by a list; of the rest, told by a rule, a sample.
    const names = macros.filter((name, i) => /[a-z]/.test(name) || i % 50 === 0);
    expect(names).toEqual(expect.arrayContaining(['min', 'bitRead', 'Arduino_h']));
    const { files } = generate(namedModel(names));
    const sources = [...files.keys()].filter((file) => file.endsWith('.cpp'));
    const unit = sources.map((file) => `#include "${file}"`).join('\n');
    const built = scratch({ ...Object.fromEntries(files), 'all.cpp': unit });
    const check = ['-I', folder, '-fsyntax-only', '-Wall', '-Wextra', '-Werror', 'all.cpp'];
    await expect(execute('avr-g++', [...flags, ...check], built)).resolves.toBe('');
  },
);

describe('export', () => {
  it('gives instances one class, with their differing constants as parameters', () => {
    const { files } = generate(new Dog());
    const headers = [...files.keys()].filter((file) => /^(Leg|Walk|GetUp|Move)/.test(file));
    expect(headers.filter((file) => file.endsWith('.hpp')).sort()).toEqual([
      'GetUp.hpp',
      'Leg.hpp',
      'LegMode.hpp',
      'Move.hpp',
      'Move_2.hpp',
      'Walk.hpp',
    ]);
    expect(files.get('Leg.hpp')).toContain('Real j1 = 0; // rad');
    expect(files.get('Walk.cpp')).toContain('token = new_token;');
  });

  it('is the same every time, and names no folder', () => {
    const { files } = generate(new Dog());
    expect(generate(new Dog()).files).toEqual(files);
    expect([...files.values()].join()).not.toMatch(/robots|quadruped/);
  });

  it('refuses plain functions and rules by name and place', () => {
    const withFunction = agent((a) => {
      const lookUp = (x) => x;
      a.define(a.output('y', 0), opaque(lookUp, [a.input('u', 0)]));
    });
    expect(() => generate(withFunction)).toThrow(
      /language\.test\.ts:\d+: the plain function "lookUp" cannot be exported to C\+\+\.\nIt runs in Node only/,
    );
    const withRule = agent((a) => a.rule('grow', { on: a.signal('go'), change() {} }));
    expect(() => generate(withRule)).toThrow(
      /language\.test\.ts:\d+: C\+\+ export needs a fixed structure, but the rule "grow"/,
    );
  });
});
