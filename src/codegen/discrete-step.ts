// The controller's methods that run transitions to completion.
import type { AgentNode } from '../elaborate/system.ts';
import { all } from './body.ts';
import type { Passes } from './passes.ts';
import { lines, switchOn, when } from './text.ts';

/** A method of the controller. */
export interface Routine {
  readonly returns?: string;
  /** Its name and parameters. */
  readonly head: string;
  readonly purpose?: string;
  readonly body: string;
}

export interface DiscreteStep {
  readonly routines: readonly Routine[];
  readonly members: string;
}

export function discreteStep(passes: Passes, priority: readonly number[]): DiscreteStep {
  const { layout, ids, loops } = passes;
  const { agents, modes } = layout.system;
  const order = priority.map((id) => agents[id]!);
  if (order.length === 0) return { routines: [{ head: 'settle()', body: '' }], members: '' };
  const call = ({ top }: AgentNode, key: string): string =>
    passes.body().call(layout.modes[top], key);
  const entering = order.filter(({ top }) => modes[top]!.submodes.length > 0);
  const startLate = entering.some(({ sampled, switchable }) => sampled || switchable);

  const move = order.map((agent, turn) => {
    const [enter, step] = ['enter', 'step'].map((key) => call(agent, key) || 'Outcome::kNone');
    return [
      String(turn),
      lines(passes.blame(agent), `return entering ? ${enter} : ${step};`),
    ] as const;
  });
  const turns = order.map((agent, turn) => {
    const step = call(agent, 'step');
    const outcome = (text: string): string => `follow(${turn}, ${text})`;
    const loop = lines(passes.blame(agent), `while (${outcome(step)}) moved = true;`);
    return step && when(passes.runs(agent), loop);
  });
  const arrivals = entering.map((agent) => {
    const path = layout.controller.pathTo(layout.modes[agent.top]!);
    const turn = order.indexOf(agent);
    return when(
      all(`${path}isAt(${path}kEntry)`, passes.runs(agent)),
      lines(`complete(${turn}, move(${turn}, true), true);`, 'again = true;'),
    );
  });
  const livelock = order.map(
    ({ site }, turn) => [String(turn), `return ${layout.place(site)};`] as const,
  );

  const routines: Routine[] = [
    {
      head: 'settle()',
      purpose: 'Agents take turns, each until it has no transition enabled, until none has.',
      body: lines(
        'for (uint16_t& count : taken) count = 0;',
        startLate ? 'enterWaiting();' : 'if (run.now == 0) enterWaiting();',
        'for (bool moved = true; moved && !run.failed();) {',
        'moved = false;',
        turns,
        '}',
      ),
    },
    {
      head: 'enterWaiting()',
      purpose: 'An agent that runs for the first time is entered before anything else is tried.',
      body: lines(
        'for (bool again = true; again && !run.failed();) {',
        'again = false;',
        arrivals,
        '}',
      ),
    },
    {
      returns: 'bool',
      head: 'follow(uint16_t turn, Outcome outcome)',
      purpose: 'Says whether a transition was taken, and the run goes on.',
      body: lines(
        'if (outcome == Outcome::kNone) return false;',
        'const uint16_t agent = run.agent;',
        'complete(turn, outcome, false);',
        startLate && 'enterWaiting();',
        'run.agent = agent;',
        'return !run.failed();',
      ),
    },
    {
      head: `complete(uint16_t turn, Outcome outcome, bool${loops.length > 0 ? ' entering' : ''})`,
      purpose:
        'Makes the equations current after a transition, and follows entries down to a leaf.',
      body: lines(
        'if (outcome == Outcome::kNone || run.failed()) return;',
        loops.length > 0 && refusal(passes),
        'if (++taken[turn] > charon::kMostTransitions) {',
        'return run.fail(Fault::kLivelock, placeOf(turn));',
        '}',
        loops.length > 0 && 'if (closesLoop()) return;',
        'evaluate();',
        'complete(turn, move(turn, true), true);',
      ),
    },
    {
      returns: 'Outcome',
      head: 'move(uint16_t turn, bool entering)',
      body: lines(switchOn('turn', move), 'return Outcome::kNone;'),
    },
    {
      returns: 'uint16_t',
      head: 'placeOf(uint16_t turn) const',
      body: lines(switchOn('turn', livelock), 'return 0;'),
    },
  ];
  const names = order.map(({ id }) => ids[id]).slice(0, 8);
  const members = `uint16_t taken[${order.length}] = {}; // transitions in this tick, by turn: ${names.join(', ')}${order.length > names.length ? ', ...' : ''}`;
  return { routines, members };
}

/** Tries a transition that has a safe mode, and undoes all of it if it closes a loop. */
function refusal({ gates }: Passes): string {
  const state = ['model', 'taken[turn]', ...Array.from(gates.values(), ({ member }) => member)];
  const decide = (verdict: string): string[] => [
    `run.verdict = charon::Verdict::${verdict};`,
    'outcome = move(turn, entering);',
    'run.verdict = charon::Verdict::kNone;',
  ];
  return lines(
    'if (outcome == Outcome::kRefusable) {',
    state.map((member, i) => `const auto saved${i}_ = ${member};`),
    decide('kTry'),
    'complete(turn, outcome, entering);',
    'if (run.fault.kind != Fault::kLoop) return;',
    'run.fault = Fault();',
    state.map((member, i) => `${member} = saved${i}_;`),
    decide('kRefuse'),
    '}',
  );
}
