import type { Budget } from '../budget.ts';
import { attempt, OutOfBudget } from '../budget.ts';
import { span } from '../arithmetic/interval.ts';
import { cutOf } from '../math/search.ts';
import { symbolsOf } from '../math/term.ts';
import type { State } from '../reach/frame.ts';
import { eulerTime } from './euler.ts';
import { Flow } from './flow.ts';
import { march } from './march.ts';
import type { Question } from './question.ts';

/** A proved time, and the states that limit it. */
export interface Duration {
  readonly seconds: number;
  readonly worst: State | undefined;
}

export const FOREVER: Duration = { seconds: Infinity, worst: undefined };

const MOST_PIECES = 96;

/** How long a condition is certain to hold from some states, for the flow and for Euler's steps. */
export function duration(
  question: Question,
  starts: readonly State[],
  enough: number,
  budget: Budget,
): Duration {
  if (question.isStill) return FOREVER;
  if (question.obstacle && starts.length > 0) return { seconds: 0, worst: starts[0] };
  let least = enough;
  const pieces = starts.map((worst) => {
    const seconds = fromBox(question, worst, 1.1 * least, budget);
    least = Math.min(least, seconds);
    return { seconds, worst };
  });
  const shortest = (): (typeof pieces)[number] | undefined =>
    pieces.sort((a, b) => (a.seconds > b.seconds ? -1 : +(a.seconds < b.seconds))).at(-1);
  // A box forgets which position goes with which speed, so the worst one is divided.
  const refining = budget.share(0.1);
  for (let idle = 0; pieces.length < starts.length + MOST_PIECES && !refining.isSpent;) {
    const piece = shortest();
    if (piece === undefined || piece.seconds >= enough || idle > 4 * question.moving.length) break;
    const halves = halve(question, piece.worst, starts);
    if (halves === undefined) break;
    pieces.pop();
    const limit = Math.min(enough, 1.3 * piece.seconds + question.stepper.step);
    for (const worst of halves) {
      pieces.push({
        worst,
        seconds: Math.max(piece.seconds, fromBox(question, worst, limit, refining)),
      });
    }
    idle = (shortest()?.seconds ?? Infinity) > 1.002 * piece.seconds ? 0 : idle + 1;
  }
  return shortest() ?? FOREVER;
}

function halve(
  question: Question,
  { frame, context }: State,
  starts: readonly State[],
): State[] | undefined {
  const { moving } = question;
  const values = moving.map(({ index }) => frame.values[index]!);
  const curved = question
    .compared(frame)
    .some((term) => [...context.form(term).factors.keys()].some((atom) => atom.args.length > 0));
  if (moving.length < 2 || !(question.isCoupled || curved)) return undefined;
  const whole = starts.find((start) => start.frame === frame)!.context;
  const share = (symbol: (typeof values)[number]): number => {
    const [now, first] = [context.range(symbol), whole.range(symbol)];
    return now.hi - now.lo > 1e6 ? 2 : (now.hi - now.lo) / (first.hi - first.lo) || 0;
  };
  const widest = symbolsOf(...values).sort((a, b) => share(b) - share(a))[0];
  if (widest === undefined || share(widest) === 0) return undefined;
  const cut = cutOf(context.range(widest));
  return [span(-Infinity, cut), span(cut, Infinity)].flatMap((half) => {
    const part = context.fork();
    return part.restrict(widest, half) && part.tighten() ? [{ frame, context: part }] : [];
  });
}

function fromBox(question: Question, start: State, enough: number, budget: Budget): number {
  const { step, view } = question.stepper;
  const smooth = question.moving.every((d) => question.kindOf(d) !== 'next');
  const inStep =
    !view.lead.sampled ||
    question.moving.every(
      ({ own, borrowed, drifts, wild, jumps }) => own && !(borrowed || drifts || wild || jumps),
    );
  const follow = (lag: number): { seconds: number; steady: boolean } => {
    const outcome = attempt(() => {
      const flow = new Flow(question, start, lag, budget.share(0.3));
      return { seconds: march(flow, step, enough), steady: flow.steady };
    });
    return outcome instanceof OutOfBudget ? { seconds: 0, steady: false } : outcome;
  };
  // One that lags covers both motions at once, and is sharp when the period is short.
  const both = smooth && inStep ? follow(step) : { seconds: 0, steady: false };
  if (both.seconds >= enough || (both.steady && both.seconds > 0)) return both.seconds;
  const ideal = follow(0).seconds;
  if (both.seconds >= 0.99 * ideal) return both.seconds;
  const limit = Math.min(ideal, enough, 1e5 * step);
  return Math.max(
    both.seconds,
    Math.min(ideal, eulerTime(question, start, limit, budget.share(0.3))),
  );
}
