import type { Element, Node } from '@xmldom/xmldom';
import { parseXml } from '../xml.ts';
import { excerpt, refuse, type Origin, type Snippet } from './source.ts';

const MAX_NESTING = 16;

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

/** The `<sspaceex>` element of a file's text. */
export function readXml(text: string, file: string): Tag {
  const root = parseXml(text, {
    maxNesting: MAX_NESTING,
    refuse: (line, cause, fix) => refuse({ file, line, element: 'XML' }, cause, fix),
  });
  if (root.localName !== 'sspaceex') {
    refuse(originOf(root, file), 'this is not a SpaceEx model', 'Its root must be <sspaceex>.');
  }
  return new Tag(root, file);
}

function originOf({ lineNumber, nodeName }: Node, file: string): Origin {
  return { file, line: lineNumber ?? 1, element: `<${excerpt(nodeName)}>` };
}
