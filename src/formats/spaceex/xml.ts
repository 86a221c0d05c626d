import { DOMParser, type Element, type Node } from '@xmldom/xmldom';
import { messageOf } from '../../errors.ts';
import { excerpt, lineBreaksIn, refuse, type Origin, type Snippet } from './source.ts';

const MAX_NESTING = 16;
const MAX_ELEMENTS = 200_000;

/** What each element may hold. Anything else is refused, so nothing is passed over unread. */
const GRAMMAR = new Map<string, { children?: string[]; attributes?: string[] }>([
  ['sspaceex', { children: ['component'], attributes: ['version', 'math'] }],
  ['component', { children: ['param', 'location', 'transition', 'bind'], attributes: ['id'] }],
  [
    'param',
    { children: [], attributes: ['name', 'type', 'local', 'd1', 'd2', 'dynamics', 'controlled'] },
  ],
  ['location', { children: ['invariant', 'flow'], attributes: ['id', 'name'] }],
  [
    'transition',
    {
      children: ['label', 'guard', 'assignment'],
      attributes: ['source', 'target', 'asap', 'timedriven', 'priority'],
    },
  ],
  ['bind', { children: ['map'], attributes: ['component', 'as'] }],
  ['map', { attributes: ['key'] }],
]);
/** These concern only the drawing in SpaceEx's editor. */
const DRAWING_ELEMENTS = new Set(['note', 'labelposition', 'middlepoint', 'waypoints', 'link']);
const DRAWING_ATTRIBUTES = /^(x|y|width|height|bezier|placement|xmlns|xmlns:.*|xsi:.*)$/;

/** An element that the grammar allows. */
export class Tag implements Snippet {
  readonly name: string;
  readonly at: Origin;
  readonly text: string = '';
  readonly #attributes = new Map<string, string>();
  readonly #children: Tag[] = [];

  constructor(element: Element, file: string) {
    this.name = element.localName ?? element.tagName;
    this.at = originOf(element, file);
    const { children, attributes = [] } = GRAMMAR.get(this.name) ?? {};
    for (const { name, value } of element.attributes) {
      if (attributes.includes(name)) this.#attributes.set(name, value.trim());
      else if (!DRAWING_ATTRIBUTES.test(name)) {
        refuse(this.at, `the attribute ${excerpt(name)} is not supported`, 'Remove it.');
      }
    }
    for (let node = element.firstChild; node !== null; node = node.nextSibling) {
      if (node.nodeType === node.TEXT_NODE || node.nodeType === node.CDATA_SECTION_NODE) {
        this.text += node.nodeValue;
      } else if (node.nodeType === node.ELEMENT_NODE && !DRAWING_ELEMENTS.has(node.localName!)) {
        if (!children?.includes(node.localName!)) {
          const allowed = children?.map((child) => `<${child}>`).join(', ') || 'no elements';
          const cause = `not supported inside <${this.name}>`;
          refuse(originOf(node, file), cause, `Remove it: <${this.name}> holds ${allowed}.`);
        }
        this.#children.push(new Tag(node as Element, file));
      }
    }
    if (children !== undefined && this.text.trim() !== '') {
      refuse(this.at, `it holds the stray text "${excerpt(this.text)}"`, 'Move it into a <note>.');
    }
  }

  all(name: string): Tag[] {
    return this.#children.filter((child) => child.name === name);
  }

  optional(attribute: string): string | undefined {
    return this.#attributes.get(attribute) || undefined;
  }

  required(attribute: string): string {
    return (
      this.optional(attribute) ?? refuse(this.at, `it has no ${attribute}`, `Add ${attribute}="…".`)
    );
  }

  /** An attribute with few supported values, of which the first is the default. */
  oneOf<Value extends string>(attribute: string, ...values: [Value, ...Value[]]): Value {
    const value = this.optional(attribute) ?? values[0];
    return (
      values.find((candidate) => candidate === value.toLowerCase()) ??
      refuse(
        this.at,
        `${attribute}="${excerpt(value)}" is not supported`,
        `Use ${values.join(' or ')}.`,
      )
    );
  }

  /** Children by an attribute that must tell them apart, unless one just repeats another. */
  keyed(name: string, attribute: string): Map<string, Tag> {
    const found = new Map<string, Tag>();
    for (const child of this.all(name)) {
      const key = child.required(attribute);
      const earlier = found.get(key);
      if (earlier !== undefined && earlier.#content() !== child.#content()) {
        const cause = `${attribute}="${excerpt(key)}" is already used on line ${earlier.at.line}`;
        refuse(child.at, cause, 'Rename or remove one of them.');
      }
      found.set(key, earlier ?? child);
    }
    return found;
  }

  #content(): string {
    const children = this.#children.map((child) => child.#content());
    return JSON.stringify([this.name, [...this.#attributes].sort(), this.text.trim(), children]);
  }
}

/** The `<sspaceex>` element of a file's text. No entity is ever declared, so none is fetched. */
export function readXml(text: string, file: string): Tag {
  const at = (line: number): Origin => ({ file, line, element: 'XML' });
  checkOutline(text, at);
  const blank = /^\s*/.exec(text)![0];
  // Nothing may precede the declaration, and the lines after it must keep their numbers.
  const source = text.slice(blank.length).replace('>', `>${'\n'.repeat(lineBreaksIn(blank))}`);
  let problem: [message: string, line: number] | undefined;
  let root: Element | null = null;
  try {
    root = new DOMParser({
      onError: (_level, message, context: { locator?: { lineNumber?: number } }) => {
        problem ??= [message, context.locator?.lineNumber || 1];
        // Left to recover, the parser would guess, and take long over a damaged file.
        throw new Error(message);
      },
    }).parseFromString(source, 'text/xml').documentElement;
  } catch (error) {
    problem ??= [messageOf(error), 1];
  }
  if (problem !== undefined || root === null) {
    const [message, line] = problem ?? ['it is empty', 1];
    const fix = 'Close every tag, and in a formula write & as &amp; and < as &lt;.';
    refuse(at(line), `not well formed: ${excerpt(message)}`, fix);
  }
  if (root.localName !== 'sspaceex') {
    refuse(originOf(root, file), 'this is not a SpaceEx model', 'Its root must be <sspaceex>.');
  }
  return new Tag(root, file);
}

/** Enforces the limits before a tree is built. */
function checkOutline(text: string, at: (line: number) => Origin): void {
  const markup = /<!--[^]*?(?:-->|$)|<!\[CDATA\[[^]*?(?:\]\]>|$)|<!DOCTYPE|<\/?[A-Za-z_][^<>]*>/g;
  let [depth, count] = [0, 0];
  for (const { 0: tag, index } of text.matchAll(markup)) {
    const stop = (cause: string, fix: string): never =>
      refuse(at(1 + lineBreaksIn(text.slice(0, index))), cause, fix);
    if (tag === '<!DOCTYPE')
      stop('a DOCTYPE is not supported', 'Remove it, and write out its entities.');
    if (tag[1] === '!') continue;
    if (tag[1] === '/') depth--;
    else if (++count > MAX_ELEMENTS) stop(`over ${MAX_ELEMENTS} elements`, 'Shorten the model.');
    else if (!tag.endsWith('/>') && ++depth > MAX_NESTING) {
      stop(`elements are nested over ${MAX_NESTING} deep`, 'Check that each tag is closed.');
    }
  }
}

function originOf({ lineNumber, nodeName }: Node, file: string): Origin {
  return { file, line: lineNumber ?? 1, element: `<${excerpt(nodeName)}>` };
}
