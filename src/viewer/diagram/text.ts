/** The advance of a monospace glyph, and a generous mean for a bold proportional one, in ems. */
const MONOSPACE = 0.605;
const PROPORTIONAL = 0.68;
const WIDE = /[\p{Script=Han}\p{Script=Hangul}\u3000-\u30ff\uff00-\uff60\p{Emoji_Presentation}]/u;
const NOT_XML = /[\p{Cc}\p{Cs}\ufffe\uffff]/gu;

export const CODE_SIZE = 11;
export const NAME_SIZE = 13;
export const LINE_HEIGHT = 14;

function cells(text: string): number {
  return [...text].reduce((sum, glyph) => sum + (WIDE.test(glyph) ? 2 : 1), 0);
}

export function codeWidth(lines: readonly string[]): number {
  return Math.ceil(Math.max(0, ...lines.map(cells)) * MONOSPACE * CODE_SIZE);
}

export function nameWidth(name: string): number {
  return Math.ceil(cells(name) * PROPORTIONAL * NAME_SIZE);
}

export function shorten(text: string, most: number): string {
  const glyphs = [...text];
  return glyphs.length > most ? `${glyphs.slice(0, most - 1).join('')}…` : text;
}

/** Breaks a line before `&&` and `||` where it can, and otherwise between words. */
export function wrap(line: string, width: number): string[] {
  const pieces = line
    .split(/ (?=&& |\|\| )/)
    .flatMap((clause) => (clause.length > width ? clause.split(' ') : [clause]));
  const lines: string[] = [];
  for (const piece of pieces) {
    const joined = `${lines.at(-1)} ${piece}`;
    if (lines.length > 0 && joined.length <= width) lines[lines.length - 1] = joined;
    else lines.push(shorten(piece, width));
  }
  return lines;
}

export function firstLines(lines: readonly string[], most: number): string[] {
  return lines.length > most ? [...lines.slice(0, most - 1), '…'] : [...lines];
}

/** For the content of an element or a quoted attribute, in XML or HTML. */
export function escapeMarkup(text: string): string {
  return text
    .replace(/[&<>"']/g, (glyph) => `&#${glyph.charCodeAt(0)};`)
    .replace(NOT_XML, (glyph) => (glyph === '\n' ? '&#10;' : '?'));
}
