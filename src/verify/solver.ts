import type { Budget } from './budget.ts';
import type { Claim, Obligation } from './checks/claim.ts';
import { nameOf, refutationQuery } from './math/smt.ts';
import { subterms } from './math/term.ts';
import type { Proof } from './proof.ts';

type Z3 = typeof import('z3-solver');

/** Values for inputs, by slot. */
export type Lead = Map<number, number>;

/** Puts to Z3 what dividing boxes could not decide. It is loaded at the first question. */
export class Solver {
  /** Inputs at which some goal may fail, for the search for a counterexample. */
  readonly leads: Lead[] = [];
  #loaded: { z3: Z3; api: Awaited<ReturnType<Z3['init']>> } | undefined;

  /** Lifts the doubt from each claim whose obligations are all proved. */
  async discharge(proof: Proof, claims: readonly Claim[], budget: Budget): Promise<void> {
    for (const claim of claims) {
      const obligations = proof.doubts.get(claim)?.obligations;
      let proved = obligations !== undefined;
      for (const obligation of obligations ?? []) {
        proved &&= !budget.isSpent && (await this.#proves(obligation, budget.share(0.5)));
      }
      if (proved) proof.doubts.delete(claim);
    }
  }

  async #proves({ frame, context, goal }: Obligation, { seconds }: Budget): Promise<boolean> {
    const query = refutationQuery(context, goal);
    if (query === undefined) return false;
    if (this.#loaded === undefined) {
      const z3 = await import('z3-solver');
      this.#loaded = { z3, api: await z3.init() };
    }
    const { Z3 } = this.#loaded.api;
    const config = Z3.mk_config();
    Z3.set_param_value(config, 'timeout', String(Math.min(2 ** 31, Math.ceil(1000 * seconds) + 1)));
    const session = Z3.mk_context(config);
    Z3.del_config(config);
    try {
      // Not eval_smtlib2_string: its thread reads the text from a stack frame that is already freed.
      const solver = Z3.mk_solver(session);
      Z3.solver_inc_ref(session, solver);
      Z3.solver_from_string(session, solver, query);
      if (Z3.get_error_code(session) !== this.#loaded.z3.Z3_error_code.Z3_OK) return false;
      const answer = await Z3.solver_check(session, solver);
      const { Z3_L_TRUE, Z3_L_FALSE } = this.#loaded.z3.Z3_lbool;
      if (answer !== Z3_L_TRUE) return answer === Z3_L_FALSE;
      const model = Z3.solver_get_model(session, solver);
      Z3.model_inc_ref(session, model);
      const used = subterms([goal, ...context.assumed.keys()]);
      const lead: Lead = new Map();
      for (const { input, index, resource } of frame.view.dimensions) {
        if (!input || !used.has(frame.values[index]!)) continue;
        const name = Z3.mk_string_symbol(session, nameOf(frame.values[index]!));
        const unknown = Z3.mk_const(session, name, Z3.mk_real_sort(session));
        const found = Z3.model_eval(session, model, unknown, true);
        if (found === null) continue;
        const value = Number.parseFloat(Z3.get_numeral_decimal_string(session, found, 17));
        if (Number.isFinite(value)) lead.set(resource, value);
      }
      if (lead.size > 0) this.leads.push(lead);
      return false;
    } finally {
      Z3.del_context(session);
    }
  }

  /** Z3's threads would keep the process alive. */
  async close(): Promise<void> {
    await this.#loaded?.z3.killThreads(this.#loaded.api.em);
  }
}
