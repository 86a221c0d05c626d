import {
  BINARY_FUNCTIONS,
  isComparison,
  UNARY_FUNCTIONS,
  type Operator,
} from '../../expression/operators.ts';
import { ExpressionError } from '../../expression/parse.ts';
import { literal, operation, reference } from '../../expression/tree.ts';
import { expectType } from '../../expression/types.ts';
import type { Term } from './automaton.ts';
import { excerpt, lineBreaksIn, refuse, type Snippet } from './source.ts';
import { chain, checkSize, folded, leafName, operands, primedIn, textOf } from './terms.ts';

const MAX_NESTING = 100;
const NAME = /[\p{L}_][\p{L}\p{N}_]*(?:\.[\p{L}\p{N}_]+)*/uy;
const NUMBER = /(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?/y;
const RELATION = /<=|>=|==|!=|:=|<|>|=/y;
const FUNCTIONS = new Map<string, [Operator, arity: number]>([
  ...UNARY_FUNCTIONS.map((name): [string, [Operator, number]] => [name, [name, 1]]),
  ...BINARY_FUNCTIONS.map((name): [string, [Operator, number]] => [name, [name, 2]]),
  ['ln', ['log', 1]],
  ['pow', ['**', 2]],
]);

/** What the names in a formula mean. */
export interface Vocabulary {
  value(name: string): Term;
  /** Absent where `loc()` has no meaning. */
  presence?(automaton: string, location: string): Term;
}

export type Context = 'condition' | 'flow' | 'assignment' | 'number';

/** Parses a formula in SpaceEx's syntax. An empty one is true. */
export function parseFormula(snippet: Snippet, context: Context, names: Vocabulary): Term {
  if (context !== 'number' && snippet.text.trim() === '') return literal(true);
  const term = new Parser(snippet, context, names).whole();
  for (const part of operands('&&', term)) checkSize(part, snippet.at);
  try {
    expectType(term, context === 'number' ? 'number' : 'boolean', 'it', {
      typeOf: ({ kind }) => (kind === 'presence' ? 'boolean' : 'number'),
      nameOf: leafName,
    });
  } catch (error) {
    if (!(error instanceof ExpressionError)) throw error;
    refuse(snippet.at, error.message, 'Compare numbers, and join comparisons with & or |.');
  }
  return folded(term, snippet.at);
}

/** Recursive descent, from the loosest operator to the tightest. */
class Parser {
  readonly #snippet: Snippet;
  readonly #context: Context;
  readonly #names: Vocabulary;
  #position = 0;
  #nesting = 0;

  constructor(snippet: Snippet, context: Context, names: Vocabulary) {
    this.#snippet = snippet;
    this.#context = context;
    this.#names = names;
  }

  whole(): Term {
    const term = this.#disjunction();
    if (this.#take(/$/y) === undefined) this.#expected('an operator');
    return term;
  }

  #disjunction(): Term {
    const terms = [this.#conjunction()];
    while (this.#take(/\|\|?/y)) terms.push(this.#conjunction());
    return chain('||', terms);
  }

  #conjunction(): Term {
    const terms = [this.#relation()];
    while (this.#take(/&&?/y)) terms.push(this.#relation());
    return chain('&&', terms);
  }

  /** `a <= b <= c` means `a <= b & b <= c`. */
  #relation(): Term {
    if (this.#take(/!/y))
      return operation(
        '!',
        this.#nested(() => this.#relation()),
      );
    let left = this.#sum();
    const links: Term[] = [];
    for (let sign; (sign = this.#take(RELATION));) {
      if (sign === ':=' && this.#context !== 'assignment') {
        this.#fail(':= is for assignments only', 'Write ==.');
      }
      const primes =
        (sign === ':=' || sign === '=') && this.#context === 'assignment' && !isPrimed(left);
      const mayCompare = primes && sign === '=';
      if (primes) {
        if (links.length > 0)
          this.#fail('a chain of assignments has two readings', 'Join them with &.');
        left = this.#primed(left);
      }
      if (sign === ':=' || sign === '=') sign = '==';
      if (sign === '==' && this.#take(/\[/y)) {
        const [min, max] = this.#arguments(2, /\]/y, ']') as [Term, Term];
        links.push(operation('>=', left, min), operation('<=', left, max));
        break;
      }
      const right = this.#sum();
      // `y = x'` may set y, or give x the old value of y.
      if (mayCompare && primedIn(checkSize(right, this.#snippet.at)).length > 0)
        this.#fail('= before a primed variable has two readings', 'Write == or :=.');
      if (isCondition(left) && isCondition(right))
        this.#fail('two conditions cannot be compared', 'Join them with &, | and !.');
      links.push(operation(sign as Operator, left, right));
      left = right;
    }
    return links.length === 0 ? left : chain('&&', links);
  }

  #sum(): Term {
    const terms = [this.#product()];
    for (let sign; (sign = this.#take(/[+-]/y));) {
      terms.push(sign === '-' ? operation('neg', this.#product()) : this.#product());
    }
    return chain('+', terms);
  }

  #product(): Term {
    let term = this.#signed();
    for (let sign; (sign = this.#take(/[*/]/y));) {
      term = operation(sign as Operator, term, this.#signed());
    }
    return term;
  }

  #signed(): Term {
    return this.#nested(() => {
      const sign = this.#take(/[+-]/y);
      if (sign) return sign === '-' ? operation('neg', this.#signed()) : this.#signed();
      const base = this.#primary();
      return this.#take(/\^|\*\*/y) ? operation('**', base, this.#signed()) : base;
    });
  }

  #primary(): Term {
    const digits = this.#take(NUMBER);
    if (digits !== undefined) {
      if (Number(digits) === Infinity) this.#fail(`${excerpt(digits)} is too large`, 'Lower it.');
      return literal(Number(digits));
    }
    if (this.#take(/\(/y)) {
      const inner = this.#disjunction();
      return this.#take(/\)/y) ? inner : this.#expected(')');
    }
    const name = this.#take(NAME) ?? this.#expected('a number or a name');
    if (/^(true|false)$/i.test(name)) return literal(name.toLowerCase() === 'true');
    if (this.#take(/\(/y)) return name === 'loc' ? this.#presence() : this.#call(name);
    const value = this.#names.value(name);
    return this.#take(/'/y) ? this.#primed(value) : value;
  }

  #primed(term: Term): Term {
    if (this.#context !== 'flow' && this.#context !== 'assignment') {
      this.#fail('a primed variable has no meaning here', 'Move it to a flow or an assignment.');
    }
    if (term.kind !== 'reference' || term.to.kind !== 'quantity') {
      const text = excerpt(textOf(checkSize(term, this.#snippet.at)));
      this.#fail(
        `${text} is not a variable, so it cannot change`,
        'Map the parameter to a variable.',
      );
    }
    return reference({ kind: 'primed', of: term.to });
  }

  #call(name: string): Term {
    const [operator, arity] =
      FUNCTIONS.get(name) ??
      this.#fail(
        `the function ${excerpt(name)} is not supported`,
        `Use one of ${[...FUNCTIONS.keys()].join(', ')}.`,
      );
    return operation(operator, ...this.#arguments(arity, /\)/y, ')'));
  }

  #arguments(count: number, end: RegExp, shown: string): Term[] {
    const args = [this.#sum()];
    while (args.length < count)
      args.push(this.#take(/,/y) ? this.#sum() : this.#expected('a comma'));
    return this.#take(end) ? args : this.#expected(shown);
  }

  #presence(): Term {
    const automaton = this.#take(/[^\s()]+/y) ?? '';
    if (!this.#take(/\)/y)) this.#expected(')');
    const sign = this.#take(/==?|!=/y) ?? this.#expected('== or !=');
    const location = this.#take(/[^\s&|()]+/y) ?? this.#expected('the name of a location');
    const term =
      this.#names.presence?.(automaton, location) ??
      this.#fail(
        'loc() is supported in initially and forbidden only',
        'Use a label or a variable.',
      );
    return sign === '!=' ? operation('!', term) : term;
  }

  #nested(parse: () => Term): Term {
    if (++this.#nesting > MAX_NESTING) this.#fail(`nested over ${MAX_NESTING} deep`, 'Flatten it.');
    const term = parse();
    this.#nesting--;
    return term;
  }

  #take(pattern: RegExp): string | undefined {
    const { text } = this.#snippet;
    while (/\s/.test(text[this.#position] ?? '')) this.#position++;
    pattern.lastIndex = this.#position;
    const found = pattern.exec(text)?.[0];
    this.#position += found?.length ?? 0;
    return found;
  }

  #expected(what: string): never {
    const rest = excerpt(this.#snippet.text.slice(this.#position));
    const fix = 'A formula holds + - * / ^, functions, comparisons, & and |.';
    return this.#fail(`expected ${what} ${rest ? `before "${rest}"` : 'at the end'}`, fix);
  }

  #fail(cause: string, fix: string): never {
    const { text, at } = this.#snippet;
    return refuse(
      { ...at, line: at.line + lineBreaksIn(text.slice(0, this.#position)) },
      cause,
      fix,
    );
  }
}

function isCondition(term: Term): boolean {
  if (term.kind === 'literal') return typeof term.value === 'boolean';
  if (term.kind === 'reference') return term.to.kind === 'presence';
  return (
    term.kind === 'operation' &&
    (isComparison(term.operator) || ['!', '&&', '||'].includes(term.operator))
  );
}

function isPrimed(term: Term): boolean {
  return term.kind === 'reference' && term.to.kind === 'primed';
}
