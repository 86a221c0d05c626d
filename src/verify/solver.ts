// Puts to Z3 the goals that the checker could not decide by dividing boxes. Z3 counts its own work,
// so its answers do not depend on the computer.
import { createHook } from 'node:async_hooks';
import { backstopSeconds, hitBackstop, spend, stepsIn, type Budget } from './budget.ts';
import type { OpenGoal } from './checker/obligations.ts';
import { queryOf, type Query } from './checker/smt.ts';

type Z3 = typeof import('z3-solver');
type Tactic = import('z3-solver').Z3_tactic;

/** Values for inputs, by slot. */
export type Lead = Map<number, number>;

export const MOST_OPEN_GOALS = 24;
/** For starting a solver and reading a query, which Z3 does not count. */
const UNITS_PER_QUERY = 10_000;

/** Z3 is loaded at the first question. */
export class Solver {
  /** Inputs at which some goal may fail, for the search for a counterexample. */
  readonly leads: Lead[] = [];
  #loaded: { z3: Z3; api: Awaited<ReturnType<Z3['init']>> } | undefined;

  async proves(goals: readonly OpenGoal[], budget: Budget): Promise<boolean> {
    if (goals.length > 2 * MOST_OPEN_GOALS) return false;
    for (const open of goals) {
      const query = budget.isSpent ? undefined : queryOf(open);
      if (query === undefined) return false;
      const { states, failure, inputs } = query;
      if ((await this.#isSatisfiable(`${states}\n${failure}`, budget.share(0.5), inputs)) !== false)
        return false;
      // Assumptions that no state meets would prove anything, so they prove only that there is no such state.
      const isAboutStates = open.goal.op !== 'constant';
      if (isAboutStates && (await this.#isSatisfiable(states, budget.share(0.5))) === false)
        return false;
    }
    return true;
  }

  /** Undefined if Z3 cannot tell. */
  async #isSatisfiable(
    text: string,
    { seconds }: Budget,
    inputs?: Query['inputs'],
  ): Promise<boolean | undefined> {
    if (this.#loaded === undefined) {
      const z3 = await import('z3-solver');
      // Its runtime complains on standard error of threads that are being ended.
      this.#loaded = { z3, api: await z3.init({ printErr: () => {} }) };
    }
    const { Z3 } = this.#loaded.api;
    const { Z3_lbool, Z3_error_code } = this.#loaded.z3;
    const limit = (value: number): string => String(Math.min(2 ** 31, Math.ceil(value) + 1));
    const config = Z3.mk_config();
    Z3.set_param_value(config, 'rlimit', limit(stepsIn(seconds, 'solver')));
    Z3.set_param_value(config, 'timeout', limit(1000 * backstopSeconds(seconds)));
    const session = Z3.mk_context(config);
    Z3.del_config(config);
    try {
      // Not the default solver, which gives each of its tactics so many milliseconds.
      const held = (tactic: Tactic): Tactic => (Z3.tactic_inc_ref(session, tactic), tactic);
      const named = (name: string): Tactic => held(Z3.mk_tactic(session, name));
      const isLinear = Z3.mk_probe(session, 'is-qflra');
      Z3.probe_inc_ref(session, isLinear);
      const deciding = held(Z3.tactic_cond(session, isLinear, named('smt'), named('qfnra-nlsat')));
      const tactic = held(Z3.tactic_and_then(session, named('simplify'), deciding));
      const solver = Z3.mk_solver_from_tactic(session, tactic);
      Z3.solver_inc_ref(session, solver);
      // Not eval_smtlib2_string: its thread reads the text from a stack frame that is already freed.
      Z3.solver_from_string(session, solver, text);
      if (Z3.get_error_code(session) !== Z3_error_code.Z3_OK) return undefined;
      const started = performance.now();
      const answer = await leavingNoTimer(() => Z3.solver_check(session, solver));
      if (performance.now() - started >= 1000 * backstopSeconds(seconds)) hitBackstop();
      const statistics = Z3.solver_get_statistics(session, solver);
      Z3.stats_inc_ref(session, statistics);
      const counted = /:rlimit-count\s+(\d+)/.exec(Z3.stats_to_string(session, statistics));
      spend('solver', UNITS_PER_QUERY + Number(counted?.[1] ?? 0));
      if (answer !== Z3_lbool.Z3_L_TRUE) return answer === Z3_lbool.Z3_L_FALSE ? false : undefined;
      const model = Z3.solver_get_model(session, solver);
      Z3.model_inc_ref(session, model);
      const lead: Lead = new Map();
      for (const [slot, name] of inputs ?? []) {
        const unknown = Z3.mk_const(
          session,
          Z3.mk_string_symbol(session, name),
          Z3.mk_real_sort(session),
        );
        const found = Z3.model_eval(session, model, unknown, true);
        if (found === null) continue;
        const value = Number.parseFloat(Z3.get_numeral_decimal_string(session, found, 17));
        if (Number.isFinite(value)) lead.set(slot, value);
      }
      if (lead.size > 0) this.leads.push(lead);
      return true;
    } finally {
      Z3.del_context(session);
    }
  }

  /** Z3's threads would keep the process alive. */
  async close(): Promise<void> {
    await this.#loaded?.z3.killThreads(this.#loaded.api.em);
  }
}

/**
 * z3-solver keeps the process alive with a timer of ten minutes, which its thread clears only after it
 * has answered. On a busy computer `close` can end the thread in between, and the process would hang.
 */
async function leavingNoTimer<T>(start: () => Promise<T>): Promise<T> {
  const timers: NodeJS.Timeout[] = [];
  const watch = createHook({
    init(_id, type, _trigger, resource) {
      if (type === 'Timeout') timers.push(resource as NodeJS.Timeout);
    },
  });
  try {
    watch.enable();
    const answer = start();
    watch.disable();
    return await answer;
  } finally {
    watch.disable();
    timers.forEach(clearTimeout);
  }
}
