import { readFileSync } from 'node:fs';
import { expect } from 'vitest';
import { Agent, Mode, ModelError, RunError, compile } from 'charon-ts';

/** An agent built inline. What `build` returns becomes its fields. */
export function agent(build) {
  const made = new Agent();
  return Object.assign(made, build(made));
}

export function mode(build = () => {}) {
  const made = new Mode();
  return Object.assign(made, build(made));
}

/** Steps `ticks` times and returns `look()` at every instant, the current one first. */
export function history(machine, ticks, look) {
  return [look(), ...Array.from({ length: ticks }, () => (machine.step(), look()))];
}

/** A model's diagnostics, each with the text of the source line that it points at. */
export function diagnosticsOf(model, options = {}) {
  try {
    compile(model, { period: 0.1, ...options });
  } catch (error) {
    expect(error).toBeInstanceOf(ModelError);
    return error.diagnostics.map((diagnostic) => {
      const [, file, line] = /^(.*):(\d+)$/.exec(diagnostic.at);
      return { ...diagnostic, source: readFileSync(file, 'utf8').split('\n')[line - 1].trim() };
    });
  }
  throw new Error('The model compiled.');
}

/** Expects exactly one mistake, on a line that holds `source`. */
export function expectMistake(model, message, source, options) {
  const diagnostics = diagnosticsOf(model, options);
  expect(diagnostics.map((diagnostic) => diagnostic.message)).toEqual([
    expect.stringMatching(message),
  ]);
  expect(diagnostics[0].source).toContain(source);
  expect(diagnostics[0].fix).toMatch(/[.?]$/);
  return diagnostics[0];
}

/** The error with which a run stops. */
export function faultOf(model, options = {}, ticks = 1000) {
  try {
    const machine = compile(model, { period: 0.1, ...options });
    for (let tick = 0; tick < ticks; tick++) machine.step();
  } catch (error) {
    expect(error).toBeInstanceOf(RunError);
    return error;
  }
  throw new Error('The run did not fail.');
}

/** Gives an agent a behaviour with the named leaves, entered at the first. Returns it and them. */
export function leaves(self, ...names) {
  const top = self.behavior(new Mode());
  const modes = names.map((name) => top.submode(name, new Mode()));
  top.transition(top.entry, modes[0]);
  return [top, ...modes];
}

/** A block with the input u and the output y = f(u). */
export function block(f, initial = 0) {
  return agent((a) => {
    const [u, y] = [a.input('u', 0), a.output('y', initial)];
    a.define(y, f(u));
    return { u, y };
  });
}
