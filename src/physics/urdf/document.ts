import { DOMParser, type Element } from '@xmldom/xmldom';
import { UsageError } from '../../errors.ts';
import { parseXml } from '../../formats/xml.ts';

const MAX_NESTING = 64;
/** Xacro leaves this attribute on each element, with the place that it came from. */
export const PLACE = 'charon-place';

/** Where a description puts the files that it reads, and what it estimates or leaves out. */
export interface Account {
  readonly sources: string[];
  readonly notes: string[];
}

export function refuse(place: string, cause: string, fix: string): never {
  throw new UsageError(`${place}: ${cause}\n${fix}`);
}

/** As lenient as ROS is: a comment may hold `--`, and a bare DOCTYPE says nothing. */
export function parseDescription(text: string, file: string): Element {
  const plain = text
    .replaceAll(/\r\n?/g, '\n')
    .replaceAll(/<!--[^]*?(-->|$)|<\?xml[^>]*>|<!DOCTYPE[^[>]*>/g, (it) =>
      it.replaceAll(/[^\n]+/g, ''),
    );
  // Blank lines that come first are moved behind the first tag, so the root must not be that.
  return parseXml(`<?xml version="1.0"?>${plain}`, {
    maxNesting: MAX_NESTING,
    refuse: (line, cause, fix) => refuse(`${file}:${line}`, cause, fix),
  });
}

export function childrenOf(parent: Element | undefined, name?: string): Element[] {
  const found: Element[] = [];
  for (let node = parent?.firstChild; node; node = node.nextSibling) {
    if (node.nodeType === node.ELEMENT_NODE && (name === undefined || node.nodeName === name))
      found.push(node as Element);
  }
  return found;
}

let borrowers = 0;
let displaced: unknown;

/** Lends the browser's `DOMParser` to a library that expects it, until the result is called. */
export function lendDomParser(): () => void {
  const scope = globalThis as { DOMParser?: unknown };
  if (borrowers++ === 0) displaced = scope.DOMParser;
  scope.DOMParser = class extends DOMParser {
    constructor() {
      super({ onError: () => {} });
    }
  };
  return () => {
    if (--borrowers > 0) return;
    if (displaced === undefined) delete scope.DOMParser;
    else scope.DOMParser = displaced;
  };
}

export function tag(
  name: string,
  attributes: Readonly<Record<string, string | number | readonly number[]>>,
  ...children: string[]
): string {
  const escaped = (value: string): string =>
    value.replaceAll(/[&<>"]/g, (it) => `&#${it.charCodeAt(0)};`);
  const written = Object.entries(attributes).map(
    ([key, value]) => ` ${key}="${escaped([value].flat().join(' '))}"`,
  );
  return `<${name}${written.join('')}>${children.join('')}</${name}>`;
}
