import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { elaborate } from '../../../src/elaborate/elaborate.ts';
import { quickly } from '../models.ts';
import { BUGS, judge, proverWith, VERIFY } from './planted-bugs.ts';
import { trap } from './traps.ts';

it('has somewhere to plant each bug', () => {
  for (const [file, text] of BUGS.flatMap(({ edits }) => edits))
    expect(readFileSync(VERIFY + file, 'utf8')).toContain(text);
});

describe('a bug in the search makes a false proof, and the checker rejects it', () => {
  // `npm run bench -- planted` tries them all, and on random models too.
  it.each(BUGS.filter(({ name }, i) => name.startsWith('old') || i % 6 === 0))(
    '$name',
    async ({ trap: name, edits, settings }) => {
      const horizon = settings.lastTick && settings.lastTick * 0.02;
      expect((await quickly(trap(name), { horizon, budget: 1 })).verdict).toBe('refuted');

      const { claims, bySearch, byChecker, doubts } = await judge(
        await proverWith(edits),
        elaborate(trap(name)).system,
        settings,
      );
      expect(bySearch).toEqual(claims);
      expect(byChecker.length).toBeLessThan(claims.length);
      expect(doubts[0].advice).toContain('This is a bug in charon-ts');
    },
  );
});
