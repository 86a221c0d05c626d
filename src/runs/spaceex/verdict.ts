// The checks of a SpaceEx model are about an urgent, sampled controller, which has only some of
// SpaceEx's runs. So `forbidden` is decided again, on a model in which transitions may wait.
import { elaborate } from '../../elaborate/elaborate.ts';
import type { System } from '../../elaborate/system.ts';
import { Directory } from '../../engine/inputs.ts';
import { listSome } from '../../errors.ts';
import type { Imported } from '../../formats/spaceex/index.ts';
import { lastTickBy } from '../../schedule/timing.ts';
import { DEFAULT_BUDGET, type VerifyOptions } from '../../verify/options.ts';
import { Bench } from '../../verify/replay/bench.ts';
import type { Check, Counterexample, Verification } from '../../verify/result.ts';
import { verifySystem } from '../../verify/verify-system.ts';
import { Search, type Found } from './search.ts';

type Options = Pick<VerifyOptions, 'budget' | 'precision'>;
type Decision = Pick<Verification, 'assumptions'> & { readonly check: Check };

const URGENT =
  'an urgent, sampled controller, which takes each transition at the first tick that enables it';
const LIMIT = "The true flow is the limit of Euler's steps, as they get shorter.";
const DOUBLES =
  'Numbers are doubles, so a guard that meets an invariant only in exact arithmetic may be missed.';
const MOST_REPLAYED_TICKS = 1_000_000;

/** `sampled` is the result for `system`, which was elaborated from `model.root`. */
export async function withSpaceExVerdict(
  sampled: Verification,
  model: Imported,
  system: System,
  options: Options,
): Promise<Verification> {
  const [period, horizon] = [sampled.period, sampled.horizon ?? undefined];
  const search =
    model.waiting &&
    new Search(model.waiting({ purpose: 'search', period, horizon }), period, horizon);
  // With no run at all, anything could be proved, and nothing refuted.
  const hasRuns = search?.canStart() ?? true;
  const others = sampled.checks.map((check) =>
    hasRuns ? reviewed(check, sampled, model, system) : withNoStart(check),
  );
  const index = others.findIndex(({ kind }) => kind === 'property');
  const decided: Decision | undefined =
    search &&
    (hasRuns
      ? await decide(others[index]!, sampled, model, search, options)
      : { check: others[index]!, assumptions: [] });
  const checks = decided ? others.with(index, decided.check) : others;
  const verdict =
    (['refuted', 'unknown'] as const).find((it) => checks.some((check) => check.verdict === it)) ??
    'proved';
  // At the other periods that were proved, no transition waited.
  const isSame = verdict === sampled.verdict && !decided;
  const provedPeriods = verdict === 'proved' ? [sampled.period] : [];
  return {
    ...sampled,
    ...(!isSame && { provedPeriods, maxPeriod: provedPeriods[0] ?? 0 }),
    verdict,
    checks,
    assumptions: [...new Set([...sampled.assumptions, ...(decided?.assumptions ?? [])])],
    notes: [
      decided
        ? `Imported from SpaceEx. For forbidden, each transition may wait as long as the invariants allow. The other checks are about ${URGENT}.`
        : `Imported from SpaceEx, with nothing forbidden. The checks are about ${URGENT}.`,
      ...sampled.notes,
    ],
  };
}

function withNoStart({ kind, name, agent, mode, site }: Check): Check {
  const message =
    'No state was found that satisfies both initially and the first invariants, so the model may have no run.';
  const fix = 'Correct initially, or narrow it to states inside those invariants.';
  return { kind, name, agent, mode, site, verdict: 'unknown', message, fix };
}

async function decide(
  urgent: Check,
  sampled: Verification,
  model: Imported,
  search: Search,
  { budget = DEFAULT_BUDGET, precision }: Options,
): Promise<Decision> {
  const { kind, name, agent, mode, site } = urgent;
  const [period, horizon] = [sampled.period, sampled.horizon ?? undefined];
  const decision = (
    check: Pick<Check, 'verdict'> & Partial<Check>,
    assumptions: string[] = [],
  ): Decision => ({ check: { kind, name, agent, mode, site, ...check }, assumptions });
  if (model.ambiguity) {
    const { cause, fix } = model.ambiguity;
    return decision({
      verdict: 'unknown',
      message: `No search or proof is tried:\n${cause}.`,
      fix,
    });
  }
  const isStepAtFault = urgent.fix === stepFix(period);
  const wasReplayed = (urgent.counterexample?.time ?? 0) / period < MOST_REPLAYED_TICKS / 2 - 10;
  if (urgent.verdict === 'refuted' && !isStepAtFault && wasReplayed && model.addsNoRuns)
    return decision(urgent);

  const early = search.run(budget / 50);
  if (early) return decision(refutation(early));

  const { root, initial, hasConstantRates, obstacle, doubtfulAsap } = model.waiting!({
    purpose: 'proof',
    period,
    horizon,
  });
  if (!obstacle) {
    const options = { period: 1, initial, budget, precision, searchPeriod: 'never' } as const;
    const { checks, assumptions } = await verifySystem(elaborate(root).system, options);
    // A check covers a run only up to another's failure.
    if (checks.every((it) => it.kind === 'lookahead' || it.verdict === 'proved')) {
      const { certified } = checks.find((check) => check.kind === 'property')!;
      const limit = hasConstantRates ? [] : [LIMIT];
      return decision({ verdict: 'proved', certified: certified! }, [
        ...assumptions,
        ...limit,
        DOUBLES,
      ]);
    }
  }

  const late = search.run(budget / 2);
  if (late) return decision(refutation(late));
  if (obstacle) {
    const message = `No run of the true flow was found that gets there, and no proof is tried:\n${obstacle.cause}.`;
    return decision({ verdict: 'unknown', message, fix: obstacle.fix });
  }
  const tried = 'No run of the true flow was found that gets there, and no proof that none does.';
  if (doubtfulAsap) {
    return decision({
      verdict: 'unknown',
      message: `${tried}\nThe asap transition on line ${doubtfulAsap.line} meets a strict bound, a pole, an input, a derived variable, a choice or a condition in a flow, so it is not known when it stops time.`,
      fix: 'Force the transition with an invariant in place of asap.',
    });
  }
  if (urgent.verdict === 'refuted') {
    const time = Number(urgent.counterexample!.time.toPrecision(7));
    const cause = isStepAtFault
      ? "that comes from Euler's step, not from the controller"
      : 'it may have passed a strict bound, an asap transition or an invariant that SpaceEx stops at, or met a formula with no value';
    const message = `The sampled run is forbidden at ${time} s, but ${cause}.\n${tried}`;
    return decision({ verdict: 'unknown', message, fix: 'Lower --period, or raise --budget.' });
  }
  const known =
    urgent.verdict === 'proved'
      ? "\nIt is proved only for Euler's steps at this period, and only if no transition waits."
      : '';
  return decision({
    verdict: 'unknown',
    message: tried + known,
    fix: 'Raise --budget, or shorten --horizon.',
  });
}

function refutation({
  counterexample,
  switches,
}: Found): Pick<Check, 'verdict' | 'message' | 'fix' | 'counterexample'> {
  const { time, fault, trace } = counterexample;
  const short = (value: number | boolean): string =>
    String(typeof value === 'number' ? Number(value.toPrecision(7)) : value);
  const values = Object.entries(fault!.values).map(([name, value]) => `${name} = ${short(value)}`);
  const fix = 'Tighten an invariant or a guard on the way there, or correct forbidden.';
  const lines = [
    `the true flow reaches it at t = ${short(time)} s${trace.mode.at(-1) ? ` in ${trace.mode.at(-1)}` : ''}`,
    ...(values.length > 0 ? [listSome(values)] : []),
    switches.length > 0
      ? `Transitions taken: ${listSome(switches)}.`
      : 'It changes no location before that.',
    fix,
  ];
  return { verdict: 'refuted', message: lines.join('\n'), fix, counterexample };
}

const stepFix = (period: number): string =>
  `This comes from Euler's step of ${period} s, not from the controller: the true flow has no such fault. Lower the period.`;

/** Takes back a refutation that starts outside the initial set, and blames the step for its own. */
function reviewed(
  check: Check,
  { period, horizon }: Verification,
  model: Imported,
  system: System,
): Check {
  const { counterexample, message, ...rest } = check;
  if (!counterexample?.reached) return check;
  if (!model.startsInBox) {
    return {
      ...rest,
      verdict: 'unknown',
      message:
        'It fails from a start in the box around the initial set, which may lie outside that set.',
      fix: 'Verify from single points of the set, or from boxes inside it.',
    };
  }
  if (!counterexample.fault || !isFromStep(counterexample, system, period, horizon)) return check;
  const fix = stepFix(period);
  return { ...check, message: message!.replace(/.*$/, fix), fix };
}

/** Whether the true flow, from the same start and with the same inputs, is without that fault for as long. */
function isFromStep(
  { initial, inputs, time, fault }: Counterexample,
  system: System,
  period: number,
  horizon: number | null,
): boolean {
  const lastTick = Math.min(
    2 * Math.round(time / period) + 10,
    lastTickBy(horizon ?? Infinity, period),
  );
  if (lastTick > MOST_REPLAYED_TICKS) return false;
  const bench = new Bench(system, period, 'reference');
  const directory = new Directory(system);
  const changes = new Map(inputs.map(({ tick, values }) => [tick, values]));
  const set = (values: Counterexample['initial'] = {}): void => {
    for (const [path, value] of Object.entries(values))
      bench.setInput(directory.slot(path).id, Number(value));
  };
  const error = bench.run(() => {
    set({ ...initial, ...changes.get(0) });
    for (bench.start(); bench.tick < lastTick; bench.step()) set(changes.get(bench.tick + 1));
  });
  return fault!.kind === 'property' ? error?.fault.kind !== 'property' : error === undefined;
}
