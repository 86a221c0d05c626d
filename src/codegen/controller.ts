// The class that users hold: it owns the root agent, and runs the ticks.
import { agentName } from '../elaborate/describe.ts';
import type { AgentNode } from '../elaborate/system.ts';
import { inputChecks, valueChecks } from './checks.ts';
import type { Classes } from './classes.ts';
import { discreteStep, type Routine } from './discrete-step.ts';
import type { Layout } from './layout.ts';
import { loopCode } from './loops.ts';
import { capitalised } from './names.ts';
import type { Order } from './order.ts';
import { inSequence, Passes } from './passes.ts';
import {
  commentText,
  lines,
  paragraphs,
  realText,
  stringText,
  switchOn,
  ticksText,
  when,
} from './text.ts';

export interface ControllerCode {
  readonly declaration: string;
  readonly definition: string;
  /** By variable: the method that gives its value. */
  readonly getters: readonly string[];
}

/** The members that no getter may be named after. */
const FIXED_NAMES = `agentName checkInputs checkValues closesLoop complete enterWaiting evaluate fail
  fault finish follow inputs kAgents kPeriod mode modeIndex modeName model move placeName placeOf read
  settle taken tick time update write`;

export function controllerCode(
  layout: Layout,
  classes: Classes,
  order: Order,
  priority: readonly number[],
): ControllerCode {
  const { system, controller } = layout;
  const { names } = controller;
  const loops = order.eager.filter(({ isLoop }) => isLoop);
  for (const name of FIXED_NAMES.split(/\s+/)) names.take(name);
  for (const i of loops.keys()) {
    for (const name of ['evaluateLoop#', 'kLoop#', 'kLoop#First', 'kLoop#Sources']) {
      names.take(name.replace('#', String(i)));
    }
  }
  const ids = system.agents.map(({ path }) => names.take(`k${capitalised(path || 'Root')}`));
  const getters = system.variables.map(({ path }) => names.take(path));
  const passes = new Passes(layout, classes.signatures, loops, ids);

  const discrete = discreteStep(passes, priority);
  const loopCodes = loops.map((_, i) => loopCode(passes, i));
  const closesLoop = lines(
    loopCodes.map(({ detect }) => detect),
    'return false;',
  );
  const internals: Routine[] = [
    ...tickRoutines(passes, order),
    ...discrete.routines,
    ...[...passes.gates].map(([agent, { method }]) => ({
      head: `${method}()`,
      body: passes.gate(agent),
    })),
    ...loopCodes.map(({ evaluate }, i) => ({ head: `evaluateLoop${i}()`, body: evaluate })),
    ...(loops.length > 0 ? [{ returns: 'bool', head: 'closesLoop()', body: closesLoop }] : []),
  ];
  // Last, as it lists the places that the rest have numbered.
  const externals = [...entryPoints(passes, order), ...queries(passes)];
  const declare = ({ returns = 'void', head, purpose }: Routine): string =>
    lines(purpose && `// ${purpose}`, `${returns} ${head};`);
  const define = ({ returns = 'void', head, body }: Routine): string =>
    lines(`${returns.replace('static ', '')} Controller::${head} {`, body, '}');

  const declaration = paragraphs(
    inputsStruct(layout),
    [
      '// Call init() once, then update() every kPeriod seconds. To connect it to a platform, set',
      '// inputs and call the getters, or derive a class that overrides read() and write().',
      'class Controller {',
      'public:',
      `static constexpr Real kPeriod = ${realText(layout.period)};`,
      `enum AgentId : uint16_t { ${ids.join(', ')}, kAgents };`,
      'Inputs inputs;',
    ],
    externals.map(declare),
    [
      'Tick tick() const { return run.now; }',
      'Real time() const { return Real(run.now) * kPeriod; }',
      'const Fault& fault() const { return run.fault; }',
      'const char* mode(AgentId agent = kRoot) const { return modeName(modeIndex(agent)); }',
    ],
    system.variables.map(({ slot }, i) => {
      const cell = layout.slots[slot]!;
      const value = passes.body().read(cell);
      const type = cell.slot!.type === 'boolean' ? 'bool' : 'Real';
      return `${type} ${getters[i]}() const { return ${value}${type === cell.type ? '' : ' != 0'}; }`;
    }),
    [
      'protected:',
      '// Called before each tick, to bring the inputs up to date.',
      'virtual void read(Inputs&) {}',
      '// Called after each tick that has no fault.',
      'virtual void write() {}',
    ],
    ['private:', 'friend struct charon::Probe;', internals.map(declare)],
    [
      `${classes.nameOf(layout.agents[0]!)} model;`,
      'Run run;',
      Array.from(passes.gates.values(), ({ member }) => `charon::Gate ${member};`),
      discrete.members,
      '};',
    ],
  );
  const definition = paragraphs(
    'constexpr Real Controller::kPeriod;',
    ...loopCodes.map(({ tables }) => tables),
    ...[...externals.slice(0, 2), ...internals, ...externals.slice(2)].map(define),
  );
  return { declaration, definition, getters };
}

function inputsStruct({ slots }: Layout): string {
  const fields = slots
    .filter(({ slot }) => slot!.free)
    .map(({ name, type, slot }) => {
      const { initial, range, unit } = slot!;
      const value = type === 'bool' ? String(initial !== 0) : realText(initial);
      const notes = [range && `${range[0]} to ${range[1]}`, unit].filter(Boolean).join(' ');
      return `${type} ${name.slice('inputs.'.length)} = ${value};${notes && ` // ${commentText(notes)}`}`;
    });
  return lines('struct Inputs {', fields, '};');
}

function forAgents(passes: Passes, key: string, wanted: (agent: AgentNode) => boolean): string {
  const agents = passes.layout.system.agents.filter(wanted);
  // What is pending was worked out while the agent ran, so applying it needs no condition.
  return inSequence(
    agents.map((it) => passes.call(it, key, key === 'advance' ? 'true' : undefined)),
  );
}

function entryPoints(passes: Passes, { beforeFlow }: Order): Routine[] {
  const { layout, gates, loops } = passes;
  const eachGate = (method: string): string[] =>
    Array.from(gates.values(), ({ member }) => `${member}.${method}();`);
  const latch = ['read(inputs);', 'checkInputs();', 'if (run.failed()) return false;'];
  return [
    {
      returns: 'bool',
      head: 'init()',
      purpose: 'Starts, or starts again, at instant 0. Returns false on a fault.',
      body: lines(
        'run = Run();',
        passes.body().statement(layout.agents[0], 'init'),
        [...gates].map(([{ phase }, { member }]) => `${member}.init(${ticksText(phase)});`),
        latch,
        loops.length > 0 && 'if (closesLoop()) return false;',
        'return finish();',
      ),
    },
    {
      returns: 'bool',
      head: 'update()',
      purpose: 'Runs one tick. After a fault it returns false, and does nothing until init().',
      body: lines(
        'if (run.failed()) return false;',
        'run.now++;',
        latch,
        beforeFlow.some(({ isLoop }) => isLoop) && eachGate('rest'),
        passes.units(beforeFlow),
        forAgents(passes, 'flow', ({ sampled }) => !sampled),
        forAgents(passes, 'advance', ({ sampled }) => !sampled),
        eachGate('beginTick'),
        'return finish();',
      ),
    },
  ];
}

function tickRoutines(passes: Passes, { eager, late }: Order): Routine[] {
  return [
    {
      returns: 'bool',
      head: 'finish()',
      purpose: 'The discrete step, the checks and the outputs.',
      body: lines(
        'evaluate();',
        'settle();',
        passes.units(late),
        'checkValues();',
        forAgents(passes, 'check', () => true),
        'if (run.failed()) return false;',
        forAgents(passes, 'flow', ({ sampled }) => sampled),
        forAgents(passes, 'prepare', () => true),
        'write();',
        'return true;',
      ),
    },
    {
      head: 'evaluate()',
      purpose: 'Makes current every equation that a transition may depend on, writers first.',
      body: passes.units(eager),
    },
    { head: 'checkInputs()', body: inputChecks(passes) },
    { head: 'checkValues()', body: valueChecks(passes) },
    {
      head: 'fail(Fault::Kind kind, AgentId agent, uint16_t place)',
      body: lines('run.agent = agent;', 'run.fail(kind, place);'),
    },
  ];
}

function queries(passes: Passes): Routine[] {
  const { layout, ids } = passes;
  const { system } = layout;
  const innermost = system.agents.map((agent) => {
    const body = passes.body();
    const call = body.call(layout.modes[agent.top], 'innermost');
    const on = body.on(agent);
    const inner = call && when(on, `return ${agent.top} + ${call};`);
    const text = lines(inner, (on !== 'true' || !call) && `return ${agent.top};`);
    return [ids[agent.id]!, text] as const;
  });
  const table = (head: string, purpose: string, texts: readonly string[]): Routine => ({
    returns: 'static const char*',
    head: `${head}(uint16_t id)`,
    purpose,
    body: lines(
      'static const char* const kTexts[] = {',
      texts.map((text) => `${stringText(text)},`),
      '"",',
      '};',
      `return kTexts[id > ${texts.length} ? ${texts.length} : id];`,
    ),
  });
  return [
    {
      returns: 'uint16_t',
      head: 'modeIndex(AgentId agent) const',
      purpose: "An agent's innermost active mode.",
      body: lines(switchOn('uint16_t(agent)', innermost), 'return 0;'),
    },
    table(
      'modeName',
      'As in a trace: walk/onGround.',
      system.modes.map(({ path }) => path),
    ),
    table(
      'agentName',
      'For fault().agent.',
      system.agents.map(({ id }) => agentName(system, id)),
    ),
    table('placeName', 'For fault().place: a file and line of the model.', [
      ...layout.places.keys(),
    ]),
  ];
}
