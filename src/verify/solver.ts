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
    const session = Z3.mk_context(config);
    Z3.del_config(config);
    try {
      const settings = `(set-option :timeout ${Math.ceil(1000 * seconds) + 1})(set-option :pp.decimal true)(set-option :pp.decimal_precision 17)`;
      const answer = (
        await Z3.eval_smtlib2_string(session, `${settings}\n${query}\n(check-sat)`)
      ).trim();
      if (answer !== 'sat') return answer === 'unsat';
      const used = subterms([goal, ...context.assumed.keys()]);
      const lead: Lead = new Map();
      for (const { input, index, resource } of frame.view.dimensions) {
        if (!input || !used.has(frame.values[index]!)) continue;
        const text = await Z3.eval_smtlib2_string(
          session,
          `(eval ${nameOf(frame.values[index]!)})`,
        );
        const value = Number(text.replace(/[()?\s]/g, ''));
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
