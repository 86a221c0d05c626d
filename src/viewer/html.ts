import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { escapeMarkup } from './diagram/text.ts';

/** Of the data in a report. Each report holds the code that reads it. */
const REPORT_VERSION = 1;
const ICON =
  "data:image/svg+xml,%3Csvg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 16 16'%3E%3Crect width='16' height='16' rx='4' fill='%232563eb'/%3E%3Cpath d='M3 11h3V5h4v6h3' fill='none' stroke='white' stroke-width='1.6'/%3E%3C/svg%3E";

function asset(name: string): string {
  return readFileSync(new URL(`assets/${name}`, import.meta.url), 'utf8');
}

export interface PageOptions {
  readonly title: string;
  readonly robot: boolean;
  /** A report's packets, deflated and in base 64. A live page has none. */
  readonly recordings?: readonly string[];
}

/** The page as one file. Its policy lets no other script run, and a report make no request. */
export function pageHtml({ title, robot, recordings }: PageOptions): string {
  const scripts = [...(robot ? [asset('robot.js')] : []), asset('main.js')];
  const hashes = scripts.map(
    (it) => `'sha256-${createHash('sha256').update(it).digest('base64')}'`,
  );
  const policy = [
    "default-src 'none'",
    `script-src ${hashes.join(' ')}`,
    "style-src 'unsafe-inline'",
    'img-src data:',
    "base-uri 'none'",
    ...(recordings ? [] : ["connect-src 'self'"]),
  ];
  return [
    '<!doctype html>',
    '<html lang="en">',
    '<meta charset="utf-8">',
    `<meta http-equiv="Content-Security-Policy" content="${policy.join('; ')}">`,
    '<meta name="viewport" content="width=device-width, initial-scale=1">',
    `<title>${escapeMarkup(title)}</title>`,
    `<link rel="icon" href="${ICON}">`,
    `<style>${asset('main.css')}</style>`,
    '<body>',
    '<noscript>This page needs JavaScript.</noscript>',
    ...(recordings ?? []).map(
      (data) =>
        `<script type="application/x-charon-recording" data-version="${REPORT_VERSION}">${data}</script>`,
    ),
    ...scripts.map((script) => `<script>${script}</script>`),
    '</body>',
    '</html>\n',
  ].join('\n');
}
