import { expect } from 'vitest';
import { ModelError, RunError } from 'charon-ts';
import { elaborate } from '../../src/elaborate/elaborate.ts';
import { Engine } from '../../src/engine/engine.ts';
import { Random, randomInputs } from './random-model.ts';
import { Reference, ReferenceFault } from './reference.ts';

/** The system of a model, or undefined if elaboration refuses it. */
export function systemOf(model, options) {
  try {
    return elaborate(model, options).system;
  } catch (error) {
    if (error instanceof ModelError) return undefined;
    throw error;
  }
}

function faultOf(work) {
  try {
    work();
  } catch (error) {
    if (error instanceof RunError) return error.fault.kind;
    if (error instanceof ReferenceFault) return error.kind;
    throw error;
  }
  return undefined;
}

/** Runs the engine beside the reference, and fails at the first tick in which they differ. */
export function expectAgreement(
  system,
  { ticks = 60, period = 0.05, method = 'euler', seed = 1, inputs = randomInputs } = {},
) {
  const engine = new Engine(system, period, method);
  const reference = new Reference(system, period, method);
  const random = new Random(seed);
  let switches = 0;
  for (let tick = 0; tick <= ticks; tick++) {
    for (const [slot, value] of inputs(system, random, tick)) {
      engine.setInput(slot, value);
      reference.values[slot] = value;
    }
    const act = tick === 0 ? 'start' : 'step';
    const fault = faultOf(() => reference[act]());
    const engineFault = faultOf(() => engine[act]());
    if (fault || engineFault) {
      expect(engineFault, `the fault at tick ${tick}`).toBe(fault);
      return {
        ticks: tick,
        switches,
        lateSwitches: reference.lateSwitches,
        refusals: reference.refusals,
        fault,
      };
    }
    const ours = [
      engine.switcher.taken.slice(0, engine.switcher.count),
      system.agents.map(({ id }) => engine.state.innermost(id).path),
      [...engine.state.values.subarray(0, system.slots.length)],
      engine.switcher.lateSwitches,
    ].flat();
    const theirs = [
      reference.taken,
      system.agents.map((a) => reference.modePath(a)),
      reference.values,
      reference.lateSwitches,
    ].flat();
    // expect() on every tick would be most of the test's time.
    if (ours.length !== theirs.length || ours.some((value, i) => !Object.is(value, theirs[i]))) {
      expect(ours, `transitions, modes, values and late switches at tick ${tick}`).toEqual(theirs);
    }
    if (tick > 0) switches += reference.taken.length;
  }
  return {
    ticks,
    switches,
    lateSwitches: reference.lateSwitches,
    refusals: reference.refusals,
    fault: undefined,
  };
}
