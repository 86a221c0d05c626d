import { DOMParser, type Element } from '@xmldom/xmldom';
import { messageOf } from '../errors.ts';

const MAX_ELEMENTS = 200_000;

export interface XmlRules {
  readonly maxNesting: number;
  refuse(line: number, cause: string, fix: string): never;
}

const lineBreaksIn = (text: string): number => text.split('\n').length - 1;

/** The root element of a file's text. No entity is ever declared, so none is fetched. */
export function parseXml(text: string, rules: XmlRules): Element {
  checkOutline(text, rules);
  const blank = /^\s*/.exec(text)![0];
  // Nothing may precede the declaration, and the lines after it must keep their numbers.
  const source = text.slice(blank.length).replace('>', `>${'\n'.repeat(lineBreaksIn(blank))}`);
  // Robot descriptions often use a prefix that they never declare.
  const prefixes = [...text.matchAll(/<([A-Za-z_][\w.-]{0,40}):/g)].map(([, prefix]) => [
    prefix,
    prefix,
  ]);
  let problem: [message: string, line: number] | undefined;
  let root: Element | null = null;
  try {
    root = new DOMParser({
      xmlns: Object.fromEntries(prefixes) as Record<string, string>,
      onError: (_level, message, context: { locator?: { lineNumber?: number } }) => {
        if (message.startsWith('Unicode replacement character')) return;
        problem ??= [message, context.locator?.lineNumber || 1];
        // Left to recover, the parser would guess, and take long over a damaged file.
        throw new Error(message);
      },
    }).parseFromString(source, 'text/xml').documentElement;
  } catch (error) {
    problem ??= [messageOf(error), 1];
  }
  if (problem === undefined && root !== null) return root;
  const [message, line] = problem ?? ['it is empty', 1];
  const fix = 'Close every tag, and in text write & as &amp; and < as &lt;.';
  return rules.refuse(
    line,
    `not well formed: ${message.replaceAll(/\s+/g, ' ').slice(0, 100)}`,
    fix,
  );
}

/** Enforces the limits before a tree is built. */
function checkOutline(text: string, { maxNesting, refuse }: XmlRules): void {
  const markup =
    /<!--[^]*?(?:-->|$)|<!\[CDATA\[[^]*?(?:\]\]>|$)|<!DOCTYPE|<\/?[A-Za-z_](?:[^<>"']|"[^<"]*"|'[^<']*')*>/g;
  let [depth, count] = [0, 0];
  for (const { 0: tag, index } of text.matchAll(markup)) {
    const stop = (cause: string, fix: string): never =>
      refuse(1 + lineBreaksIn(text.slice(0, index)), cause, fix);
    if (tag === '<!DOCTYPE')
      stop('a DOCTYPE is not supported', 'Remove it, and write out its entities.');
    if (tag[1] === '!') continue;
    if (tag[1] === '/') depth--;
    else if (++count > MAX_ELEMENTS) stop(`over ${MAX_ELEMENTS} elements`, 'Shorten the model.');
    else if (!tag.endsWith('/>') && ++depth > maxNesting) {
      stop(`elements are nested over ${maxNesting} deep`, 'Check that each tag is closed.');
    }
  }
}
