// An oracle for lookaheads that shares no reasoning with the prover: the engine, with one agent's
// transitions withheld from some tick on while every other agent switches as it likes.
import { RunError } from 'charon-ts';
import { Engine } from '../../src/engine/engine.ts';
import { literal } from '../../src/expression/tree.ts';
import { slotsBehind } from '../../src/verify/coverage.ts';
import { valueIn } from '../../src/verify/replay/margin.ts';

/**
 * The fewest ticks after which an invariant of the mode is false or NaN, from any tick of one run that ends
 * in it; Infinity if that takes over `most`. `drive` gives the inputs of a tick, by name.
 */
export function heldRuns(system, mode, period, round = (value) => value) {
  const { agent } = mode;
  const isInvariant = (id) => system.conditions[id].kind === 'invariant';
  const withheld = {
    ...system,
    modes: system.modes.map((it) => ({
      ...it,
      conditions: it.agent === agent ? it.conditions.filter(isInvariant) : [],
    })),
    transitions: system.transitions.map((it) =>
      it.from.side === 'exit' && system.modes[it.owner].agent === agent
        ? { ...it, guard: literal(false) }
        : it,
    ),
  };
  const [onTime, held] = [new Engine(system, period), new Engine(withheld, period)];
  const copy = ({ state }) => ({ values: state.values.slice(), cells: state.cells.slice() });
  const load = (engine, { values, cells }) => {
    engine.state.values.set(values);
    engine.state.cells.set(cells);
    engine.resume();
  };
  const inputs = system.slots.filter(({ free }) => free);
  const faultOf = (engine, drive) => {
    const given = drive(engine.tick + 1);
    for (const { id, name } of inputs) if (name in given) engine.setInput(id, Number(given[name]));
    try {
      engine.step();
    } catch (error) {
      if (error instanceof RunError) return error.fault.kind;
      throw error;
    }
    for (const { id } of system.slots) engine.state.values[id] = round(engine.state.values[id]);
  };
  onTime.start();
  const start = copy(onTime);
  const { rate, trigger } = system.agents[agent];
  const invariants = mode.conditions.filter(isInvariant).map((id) => system.conditions[id].holds);
  const [read, behind] = ['define', 'any'].map((kind) => slotsBehind(system, invariants, kind));
  // The engine looks only when the agent fires, but what others write has a value at every tick.
  const isOthers = system.equations.every(
    (it) => !read.has(it.slot) || system.modes[it.mode].agent !== agent,
  );
  const hasEnded = (fault) =>
    fault === 'nan'
      ? [...behind].some((slot) => Number.isNaN(held.state.values[slot]))
      : fault === 'blocked' ||
        (!fault &&
          isOthers &&
          held.state.isActive(mode.id) &&
          invariants.some((it) => !valueIn(held, it)));

  return (drive, ticks, most) => {
    let fewest = Infinity;
    load(onTime, start);
    do {
      const { tick } = onTime;
      const isDue = tick >= rate.phase && (tick - rate.phase) % rate.period === 0;
      const hasFired = isDue && (!trigger || (tick > 0 && drive(tick).flag));
      if (!hasFired || !onTime.state.isActive(mode.id)) continue;
      load(held, copy(onTime));
      for (let n = 1; n <= most && n < fewest && held.state.isActive(mode.id); n++) {
        const fault = faultOf(held, drive);
        if (hasEnded(fault)) fewest = n;
        if (fault) break;
      }
    } while (onTime.tick < ticks && !faultOf(onTime, drive));
    return fewest;
  };
}
