// Compiles generated C++ with g++, and runs it beside the JavaScript engine.
import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect } from 'vitest';
import { expr, RunError } from 'charon-ts';
import { generateCpp } from '../../src/codegen/cpp.ts';
import { FAULT_KINDS } from '../../src/codegen/runtime.ts';
import { realText } from '../../src/codegen/text.ts';
import { Engine } from '../../src/engine/engine.ts';
import { scratch } from '../support/cli.ts';
import { Random } from '../support/random-model.ts';

export const STRICT = ['-std=c++11', '-Wall', '-Wextra', '-Wshadow', '-pedantic', '-Werror'];
export const BARE = ['-fno-exceptions', '-fno-rtti'];

export async function execute(program, args, cwd) {
  return (await promisify(execFile)(program, args, { cwd, maxBuffer: 2 ** 28 })).stdout;
}

/** An expression from text that is made at run time, with # for each value. */
export const formula = (text, ...values) =>
  expr(Object.assign(text.split('#'), { raw: text.split('#') }), ...values);

/** Now and then, a new value within its type and range for each input. */
function wanderingInputs(system, random) {
  return system.slots
    .filter(({ free }) => free && random.chance(0.1))
    .map(({ id, type, range: [min, max] = [-2, 2] }) => {
      if (type === 'boolean') return [id, random.integer(0, 1)];
      const [low, high] = [Math.max(min, -1e3), Math.min(max, 1e3)];
      if (type === 'integer') return [id, random.integer(Math.ceil(low), Math.floor(high))];
      return [id, low + random.next() * (high - low)];
    });
}

/** The engine's rows, as the C++ prints them, and the inputs that made them. */
export function simulate({
  system,
  period = 0.05,
  ticks = 60,
  seed = 1,
  inputs = wanderingInputs,
}) {
  const engine = new Engine(system, period);
  const random = new Random(seed);
  const result = { rows: [], changes: [], fault: 'none', switches: 0, refusals: 0 };
  for (let tick = 0; tick <= ticks; tick++) {
    for (const [slot, value] of inputs(system, random, tick)) {
      engine.setInput(slot, value);
      result.changes.push([tick, slot, value]);
    }
    try {
      if (tick === 0) engine.start();
      else engine.step();
    } catch (error) {
      if (!(error instanceof RunError)) throw error;
      return { ...result, fault: error.fault.kind };
    }
    const { state, switcher } = engine;
    if (tick > 0) result.switches += switcher.count;
    result.refusals += switcher.refused.slice(0, switcher.count).filter(Boolean).length;
    result.rows.push({
      modes: system.agents.map(({ id }) => state.innermost(id).id),
      values: system.variables.map(({ slot }) => state.values[slot]),
    });
  }
  return result;
}

function harness(index, { files, namespace, getters, inputs }, { changes }, ticks = 60) {
  const sources = [...files.keys()].filter((file) => file.endsWith('.cpp'));
  const table = changes.map(([tick, slot, value]) => `{${tick}, ${slot}, ${realText(value)}},`);
  return `${sources.map((file) => `#include "${index}/${file}"`).join('\n')}
static const Change kChanges${index}[] = {${table.join('')}{-1, 0, 0}};
struct Case${index} : ${namespace}::Controller {
  const Change* change = kChanges${index};
  void read(${namespace}::Inputs&) override {
    for (; change->tick == int(tick()); change++) switch (change->slot) {
      ${[...inputs].map(([slot, name]) => `case ${slot}: ${name} = change->value; break;`).join('\n')}
    }
  }
  void write() override {
    for (uint16_t i = 0; i < kAgents; i++) printf("%d ", modeIndex(AgentId(i)));
    ${getters.map((name) => `show(Controller::${name}());`).join('')}
    puts("");
  }
};
static void run${index}() {
  Case${index} it;
  for (bool good = it.init(); good && it.tick() < ${ticks};) good = it.update();
  printf("end %d\\n", it.fault().kind);
}`;
}

const PRELUDE = `#include <math.h>
#include <stdio.h>
struct Change { int tick, slot; double value; };
inline void show(double value) { printf("%.17g ", value); }`;

/**
 * Fails unless each case's C++ has the engine's modes, values and fault at every tick. All are one
 * translation unit, as starting g++ is the cost. Returns what the engine did in each.
 */
export async function expectSameInCpp(cases, { exact = false } = {}) {
  const expected = cases.map(simulate);
  const files = {};
  const harnesses = cases.map(({ system, period = 0.05, ticks }, i) => {
    const model = generateCpp(system, period, `case${i}`);
    for (const [name, text] of model.files) files[`${i}/${name}`] = text;
    return harness(i, model, expected[i], ticks);
  });
  const main = `int main() { ${cases.map((_, i) => `run${i}();`).join(' ')} }`;
  const folder = scratch({ ...files, 'main.cpp': [PRELUDE, ...harnesses, main].join('\n') });
  await execute('g++', [...STRICT, ...BARE, '-fno-builtin', 'main.cpp', '-o', 'main'], folder);
  const outputs = (await execute(join(folder, 'main'), [])).split(/^end (\d+)\n/m);
  cases.forEach(({ system, name = 'the model' }, i) => {
    const { rows, fault } = expected[i];
    const found = outputs[2 * i].split('\n').slice(0, -1);
    found.slice(0, rows.length).forEach((line, tick) => {
      const numbers = line.trim().split(' ').map(Number);
      const modes = numbers.splice(0, system.agents.length);
      const where = `${name} at tick ${tick}`;
      if (String(modes) !== String(rows[tick].modes))
        expect(modes, where).toEqual(rows[tick].modes);
      rows[tick].values.forEach((value, v) => {
        if (exact ? Object.is(numbers[v], value) : Math.abs(numbers[v] - value) <= 1e-9) return;
        expect(numbers[v], `${system.variables[v].path} of ${where}`).toBe(value);
      });
    });
    expect([found.length, FAULT_KINDS[outputs[2 * i + 1]]], name).toEqual([rows.length, fault]);
  });
  return expected;
}
