// xacro-parser expands the macros, blocks, conditions and includes. Its own expressions are pasted
// together as text, which makes -9 of `a**2` where a is -3, and lack much of Python. So each is
// swapped for a token beforehand, and evaluated here when the library asks for that token.
import { existsSync } from 'node:fs';
import { dirname, resolve, sep } from 'node:path';
import { XMLSerializer, type Element } from '@xmldom/xmldom';
import { XacroParser } from 'xacro-parser';
import { parse as parseYaml } from 'yaml';
import { CharonError, didYouMean, listSome, messageOf } from '../../errors.ts';
import { readText } from '../../formats/files.ts';
import { displayPath } from '../../model/site.ts';
import { lendDomParser, parseDescription, PLACE, refuse, type Account } from './document.ts';
import { locate } from './packages.ts';
import { evaluate, isTrue, literalOf, textOf, type Value } from './python.ts';

const MAX_MEGABYTES = 16;
const MAX_INCLUDES = 1000;
const MAX_ELEMENTS = 200_000;
const MAX_CALLS = 5000;
const MAX_EVALUATIONS = 1_000_000;
const ENDLESS = 'Check that none calls itself for ever.';
const MAX_LENGTH = 2 ** 16;
const TOKEN = /^\$\{(token\d+)\}$/;
const SUBSTITUTION = /(\$\$+[{(]|\$\{[^}]*\}|\$\((?:[^()]|\([^()]*\))*\))/;
const PARAMETER =
  /([^\s:=]+)(?:\s*:?=\s*(\^\|?)?((?:'[^']*'|"[^"]*"|\$\{[^}]*\}|\$\([^)]*\)|\S)*))?/g;
const KEYWORDS = /^xacro:(property|macro|insert_block|if|unless|include|arg|element|attribute)$/;
/** These are for other programs, and often need packages that the body does not. */
const OF_NO_USE = ['gazebo', 'ros2_control', 'transmission'];
/** The library takes any element with a macro's name, such as `<inertial>`, for a call of it. */
const MACRO = 'macro.';
/** The path of an include that is left out. */
const NOTHING = '/';

type Scope = Record<string | symbol, unknown>;

export async function expandXacro(root: Element, file: string, account: Account): Promise<Element> {
  return new Expansion(account).run(root, file);
}

class Expansion {
  readonly #account: Account;
  /** ROS packages from which a file is included, and which are not here. */
  readonly #absent = new Set<string>();
  readonly #tokens: ((scope: Scope) => Value)[] = [];
  readonly #arguments = new Map<string, string>();
  readonly #data = new Map<string, Value>();
  readonly #macros = new Set<string>();
  readonly #calls = new Map<string, string>();
  readonly #pending = new Set<string>();
  readonly #counts = { includes: 0, elements: 0, calls: 0, evaluations: 0 };
  /** Of the latest call or include. */
  #place = '';
  /** The library rewraps errors, so the first is kept. */
  #failure: CharonError | undefined;

  constructor(account: Account) {
    this.#account = account;
  }

  async run(root: Element, file: string): Promise<Element> {
    const parser = Object.assign(new XacroParser(), {
      expressionParser: {
        evaluate: (token: string, scope: Scope) =>
          this.#keeping(() => this.#valueOf(token.trim(), scope)),
      },
      getFileContents: async (path: string) => this.#keeping(() => this.#included(path)),
    });
    this.#place = file;
    const giveBack = lendDomParser();
    try {
      const document = (await parser.parse(this.#prepared(root, file))) as {
        documentElement: Element;
      };
      if (this.#absent.size > 0)
        this.#account.notes.push(`${file}: what it includes from ${this.#absentText()}`);
      return document.documentElement;
    } catch (error) {
      if (this.#failure ?? error instanceof CharonError) throw this.#failure ?? error;
      if (messageOf(error).includes('call stack'))
        refuse(this.#place, 'the macros are nested too deeply', ENDLESS);
      const name = /Cannot find macro "macro\.(.*)"/.exec(messageOf(error))?.[1];
      if (name === undefined) {
        const cause = messageOf(error).replace('XacroParser: ', '');
        const isOurs = error instanceof TypeError;
        return refuse(
          this.#place,
          isOurs ? 'a block that a macro inserts is missing' : cause,
          "Correct it, or make a URDF with ROS's xacro.",
        );
      }
      const fix =
        (this.#absent.size > 0 && `It may be in what is included from ${this.#absentText()}`) ||
        didYouMean(name, this.#macros).trim() ||
        'Include the file that defines it, above this line.';
      return refuse(this.#calls.get(name)!, `there is no macro ${name}`, fix);
    } finally {
      giveBack();
    }
  }

  #absentText(): string {
    return `${listSome([...this.#absent])} is left out, as no such ROS package was found. Put each beside this one, or in ROS_PACKAGE_PATH.`;
  }

  #keeping<T>(work: () => T): T {
    try {
      return work();
    } catch (error) {
      if (error instanceof CharonError) this.#failure ??= error;
      throw error;
    }
  }

  #included(path: string): string {
    if (path === NOTHING) return '<robot/>';
    if (++this.#counts.includes > MAX_INCLUDES)
      refuse(
        this.#place,
        `over ${MAX_INCLUDES} files are included`,
        'Check that none includes itself.',
      );
    const file = displayPath(path);
    return this.#prepared(parseDescription(this.#read(path, this.#place), file), file);
  }

  #read(path: string, place: string): string {
    try {
      this.#account.sources.push(path);
      return readText(displayPath(path), MAX_MEGABYTES);
    } catch (error) {
      const fix =
        'If it is in another ROS package, put that beside this one, or in ROS_PACKAGE_PATH.';
      return refuse(place, `it needs ${messageOf(error)}`, fix);
    }
  }

  #token(value: (scope: Scope) => Value): string {
    return `\${token${this.#tokens.push(value) - 1}}`;
  }

  #valueOf(token: string, scope: Scope): Value {
    if (++this.#counts.evaluations > MAX_EVALUATIONS)
      refuse(
        this.#place,
        `it takes over ${MAX_EVALUATIONS} evaluations`,
        'Simplify its properties.',
      );
    return this.#tokens[Number(token.slice('token'.length))]!(scope);
  }

  /** The file as the library is to see it. */
  #prepared(root: Element, file: string): string {
    const visit = (element: Element): void => {
      const place = `${file}:${element.lineNumber}`;
      for (const node of Array.from(element.childNodes)) {
        const isNeeded = (): boolean => /<xacro:(property|macro|include|arg)\b/.test(String(node));
        if (
          node.nodeType !== node.ELEMENT_NODE ||
          (OF_NO_USE.includes(node.nodeName) &&
            !element.tagName.startsWith('xacro:') &&
            !isNeeded())
        )
          element.removeChild(node);
        else visit(node as Element);
      }
      const written = new Map(Array.from(element.attributes, ({ name, value }) => [name, value]));
      const expanded = (name: string, scope: Scope): Value =>
        this.#substituted(written.get(name) ?? '', scope, file, place);
      const compute = (name: string, value: (scope: Scope) => Value): void =>
        element.setAttribute(name, this.#token(value));
      const isPlain = !element.tagName.startsWith('xacro:');
      for (const [name, value] of written)
        if (value.includes('$'))
          compute(name, (scope) =>
            isPlain ? textOf(expanded(name, scope)) : expanded(name, scope),
          );
      const name = written.get('name')?.replace(/^xacro:/, '') ?? '';
      const keyword = KEYWORDS.exec(element.tagName)?.[1];

      if (keyword === 'if' || keyword === 'unless') {
        compute('value', (scope) => {
          const given = expanded('value', scope);
          const value = typeof given === 'string' ? literalOf(given) : given;
          if (typeof value === 'string' && !/^\$\{.*\}$/s.test(written.get('value') ?? ''))
            refuse(
              place,
              `the condition "${value}" is neither true nor false`,
              'Write a comparison inside ${…}.',
            );
          return String(isTrue(value));
        });
      } else if (keyword === 'include') {
        compute('filename', (scope) => {
          this.#place = place;
          const wanted = textOf(expanded('filename', scope));
          const path = locate(wanted, dirname(resolve(file)));
          // Robots include the macros of many optional sensors, each from its maker's package.
          const other = /^package:\/\/([^/]+)/.exec(wanted)?.[1];
          if (
            other === undefined ||
            (path.split(sep).includes(other) && existsSync(dirname(path))) ||
            existsSync(path)
          )
            return path;
          this.#absent.add(other);
          return NOTHING;
        });
      } else if (keyword === 'arg') {
        compute('default', (scope) => {
          if (written.has('default') && !this.#arguments.has(name))
            this.#arguments.set(name, textOf(expanded('default', scope)));
          return '';
        });
      } else if (keyword === 'property' && written.has('default')) {
        element.setAttribute('scope', written.get('scope') ?? 'eager');
        compute('default', (scope) => this.#lookUp(name, scope) ?? expanded('default', scope));
      } else if (
        keyword === 'property' &&
        written.has('value') &&
        /^(parent|global)$/.test(written.get('scope') ?? '')
      ) {
        // The library gives each macro a copy of the outer properties, which must be set too.
        const own = element.cloneNode(false) as Element;
        let value: Value = null;
        compute('value', (scope) => (value = expanded('value', scope)));
        own.setAttribute('scope', 'eager');
        own.setAttribute(
          'value',
          this.#token(() => value),
        );
        element.parentNode!.insertBefore(own, element.nextSibling);
      } else if (keyword === 'macro') {
        this.#macros.add(name);
        element.setAttribute('name', MACRO + name);
        const parameters = [...(written.get('params') ?? '').matchAll(PARAMETER)].map(
          ([, parameter, inherits, given]) => {
            if (parameter!.startsWith('*')) return parameter;
            const text = given?.replace(/^(['"])(.*)\1$/s, '$2');
            const otherwise = this.#token((scope) => {
              const outer = inherits ? this.#lookUp(parameter!, scope) : undefined;
              if (outer !== undefined) return outer;
              if (text !== undefined && inherits !== '^')
                return this.#substituted(text, scope, file, place);
              return refuse(
                this.#place,
                `the macro ${name} is not given its ${parameter}`,
                `Add ${parameter}="…".`,
              );
            });
            return `${parameter}:=${otherwise}`;
          },
        );
        element.setAttribute('params', [PLACE, ...parameters].join(' '));
      } else if (keyword === undefined) {
        const called = isPlain ? undefined : element.tagName.slice('xacro:'.length);
        if (called !== undefined && !this.#calls.has(called)) this.#calls.set(called, place);
        // The library awaits each child of a call, so one keeps endless calls from overflowing the stack.
        if (called !== undefined) {
          const nothing = element.ownerDocument!.createElement('xacro:if');
          nothing.setAttribute('value', '0');
          element.appendChild(nothing);
        }
        compute(PLACE, () => {
          if (called !== undefined)
            [this.#place, this.#counts.calls] = [place, this.#counts.calls + 1];
          if (++this.#counts.elements <= MAX_ELEMENTS && this.#counts.calls <= MAX_CALLS)
            return place;
          const cause = `the macros are called over ${MAX_CALLS} times, or make over ${MAX_ELEMENTS} elements`;
          return refuse(place, cause, ENDLESS);
        });
      }
    };
    visit(root);
    return new XMLSerializer()
      .serializeToString(root)
      .replaceAll(/<(\/?)(xacro:[^\s/>]+)/g, (tag, slash: string, name: string) =>
        KEYWORDS.test(name) ? tag : `<${slash}${name.replace(':', `:${MACRO}`)}`,
      );
  }

  /** A property is evaluated when it is used, but with the names of the scope that defined it. */
  #lookUp(name: string, scope: Scope): Value | undefined {
    if (!Object.hasOwn(scope, name) || name === 'True' || name === 'False') return undefined;
    const raw = scope[name] as Value;
    const token = typeof raw === 'string' ? TOKEN.exec(raw)?.[1] : undefined;
    if (token === undefined) return typeof raw === 'string' ? literalOf(raw) : raw;
    const [parent] = Object.getOwnPropertySymbols(scope);
    let home = scope;
    for (
      let outer = home[parent!] as Scope;
      outer !== home && outer[name] === raw;
      outer = home[parent!] as Scope
    )
      home = outer;
    if (this.#pending.has(token)) throw new Error(`${name} is defined by itself`);
    this.#pending.add(token);
    try {
      const value = this.#valueOf(token, { ...scope, ...home });
      return typeof value === 'string' ? literalOf(value) : value;
    } finally {
      this.#pending.delete(token);
    }
  }

  #substituted(text: string, scope: Scope, file: string, place: string): Value {
    const inner = (part: string): string =>
      textOf(this.#substituted(part.slice(2, -1), scope, file, place));
    const loadYaml = (path: Value): Value =>
      this.#yaml(locate(textOf(path), dirname(resolve(file))), place);
    const stop = (message: Value): never =>
      refuse(place, textOf(message), 'The description says so itself.');
    const functions = new Map<string, Value>([
      ['load_yaml', loadYaml],
      ['fatal', stop],
      ['error', () => ''],
      ['warning', () => ''],
      ['message', () => ''],
    ]);
    const names = (name: string): Value | undefined => {
      const own = this.#lookUp(name, scope);
      return own !== undefined ? own : name === 'xacro' ? functions : functions.get(name);
    };
    const values = text
      .split(SUBSTITUTION)
      .filter(Boolean)
      .map((part): Value => {
        if (!SUBSTITUTION.test(part)) return part;
        if (part[1] === '$') return part.slice(1);
        try {
          return part[1] === '{'
            ? evaluate(inner(part), names)
            : this.#command(inner(part), file, names);
        } catch (error) {
          if (error instanceof CharonError) throw error;
          return refuse(
            place,
            `cannot evaluate ${part.slice(0, 100)}: ${messageOf(error).split('\n')[0]}`,
            "Correct it, or make a URDF with ROS's xacro.",
          );
        }
      });
    const result = values.length === 1 ? values[0]! : values.map(textOf).join('');
    if (typeof result === 'string' && result.length > MAX_LENGTH)
      refuse(place, 'this text grows too long', 'Check its properties.');
    return result;
  }

  #yaml(path: string, place: string): Value {
    const customTags = Object.entries({ '!degrees': Math.PI / 180, '!radians': 1 }).map(
      ([tag, factor]) => ({
        tag,
        resolve: (angle: string) => factor * Number(evaluate(angle, () => undefined)),
      }),
    );
    const options = { mapAsMap: true, merge: true, logLevel: 'error', customTags } as const;
    if (!this.#data.has(path))
      this.#data.set(path, parseYaml(this.#read(path, place), options) as Value);
    return this.#data.get(path)!;
  }

  #command(text: string, file: string, names: (name: string) => Value | undefined): Value {
    const [command, name = '', ...rest] = text.trim().split(/\s+/);
    const missing = (what: string): never => {
      throw new Error(what);
    };
    if (command === 'find' || command === 'find-pkg-share') return `package://${name}`;
    if (command === 'dirname') return dirname(resolve(file));
    if (command === 'optenv') return process.env[name] ?? rest.join(' ');
    if (command === 'env') return process.env[name] ?? missing(`${name} is not set`);
    if (command === 'eval') return evaluate(text.trim().slice('eval'.length), names);
    if (command !== 'arg') return missing(`$(${command}) is not supported`);
    return (
      this.#arguments.get(name) ??
      missing(`${name} has no default. Give it one with <xacro:arg name="${name}" default="…"/>`)
    );
  }
}
