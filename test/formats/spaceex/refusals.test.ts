import { expect, it } from 'vitest';
import { bind, component, load, location, model, transition } from './support.ts';

const one = (...parts) => model(component('c', 'x, y, const k', ...parts));
const flow = (text, invariant) => one(location('a', text, invariant));
const edge = (options) => one(location('a'), transition('a', 'a', options));
const GOOD = flow("x' == 1");
const leaf = component('leaf', 'x, const k', location('a', "x' == k"));
const over = (...binds) => model(leaf, component('c', 'x, y, const k', ...binds));
const doubling = Array.from({ length: 20 }, (_, i) =>
  component(`n${i}`, 'x', ...['l', 'r'].map((as) => bind(i ? `n${i - 1}` : 'leaf', as))),
);
const toggle = component(
  'toggle',
  'x',
  location('a', '', 'x <= 1'),
  location('b'),
  transition('a', 'b', { set: 'x := 0' }),
);

it.each(
  [
    [flow("x' == lut(x)"), '3: <flow>: the function lut is not supported'],
    [flow("x' == 1 &\n\ny' == 2 y"), '5: <flow>: expected an operator before "y"'],
    [flow("x' == (1"), '3: <flow>: expected ) at the end'],
    [flow("x' == xx"), '3: <flow>: xx is not a variable of this component'],
    [flow("x' == 1 | x' == 2"), "3: <flow>: x' == 1 || x' == 2 cannot be solved for one primed"],
    [flow("x' * y' == 1"), "3: <flow>: x' * y' == 1 cannot be solved"],
    [flow("x'^2 == 1"), 'cannot be solved for one primed variable'],
    [flow("x' == 1 & x' == 2"), "3: <flow>: x' has flows that disagree"],
    [flow("x' == 1/(k - 1)"), '3: <flow>: 1 / 0 is Infinity'],
    [flow('x + 1'), '3: <flow>: type error'],
    [flow("x' == 1", "x' <= 2"), '3: <invariant>: a primed variable has no meaning here'],
    [flow("x' == 1", 'y*y == x'), '3: <invariant>: y * y == x cannot be solved for y'],
    [
      flow('', 'x == 2*y & y == x + 1'),
      '3: <invariant>: the equations for x, y depend on each other',
    ],
    [flow(`x' == ${'('.repeat(5000)}1`), '3: <flow>: nested over 100 deep'],
    [flow(`x' == ${'x*'.repeat(50_000)}1`), '3: <flow>: a formula is over 400 operations deep'],
    [
      one(location('a', "x' == 1", 'y == x'), location('b', "y' == 1")),
      '3: <invariant>: y follows an equation here',
    ],
    [edge({ set: 'x >= 1' }), '4: <assignment>: x >= 1 cannot be solved for one primed variable'],
    [
      edge({ guard: 'loc() == a' }),
      '4: <guard>: loc() is supported in initially and forbidden only',
    ],
    [edge({ set: 'x := y := 3' }), '4: <assignment>: a chain of assignments has two readings'],
    [edge({ set: "y = x'" }), '4: <assignment>: = before a primed variable has two readings'],
    [edge({ guard: '(x >= 1) == (x < 1)' }), '4: <guard>: two conditions cannot be compared'],
    [edge({ label: 'go' }), '4: <label>: go is not a label of this component'],
    [
      edge().replace('<transition', '$& timedriven="true"'),
      '4: <transition>: timedriven="true" is not supported',
    ],
    [
      edge().replace('<transition', '$& weight="1"'),
      '4: <transition>: the attribute weight is not supported',
    ],
    [
      one(location('a'), transition('a', 'b')),
      '4: <transition>: its target b is not the id of a location',
    ],
    [one(location('a'), location('a', 'false')), '4: <location>: id="a" is already used on line 3'],
    [one(location('a'), '<delay/>'), '4: <delay>: not supported inside <component>'],
    [one(), '2: <component>: it has no location'],
    [GOOD.replace('name="x"', '$& d1="3"'), '2: <param>: d1="3" is not supported'],
    [GOOD.replace('"real"', '"matrix"'), '2: <param>: type="matrix" is not supported'],
    [over(bind('leaf', 'l', { z: 1 })), '6: <map>: leaf has no parameter z'],
    [
      over(bind('leef', 'l')),
      '6: <bind>: there is no component leef\nCheck the name. Did you mean leaf?',
    ],
    [over(bind('leaf', 'l', { x: 1 })), '3: <flow>: 1 is not a variable, so it cannot change'],
    [over(bind('c', 'self')), '6: <bind>: c contains itself'],
    [
      model(leaf, ...doubling, component('c', 'x, const k', bind('n19', 'n'))),
      'has over 2000 instances',
    ],
    [
      model(
        toggle,
        component('c', 'x, const k', ...[...'abcdefghijklmn'].map((as) => bind('toggle', as))),
      ),
      'have over 5000 combinations of locations',
    ],
    [GOOD.replace("x' == 1", "x' == 1 & y' == 1 <"), '3: XML: not well formed'],
    [GOOD.slice(0, -20), 'XML: not well formed'],
    ['', '1: XML: not well formed'],
    ['<robot/>', '1: <robot>: this is not a SpaceEx model'],
    [`<!DOCTYPE s [<!ENTITY e SYSTEM "m.cfg">]>\n${GOOD}`, '1: XML: a DOCTYPE is not supported'],
    [one('<note>'.repeat(100_000)), '3: XML: elements are nested over 16 deep'],
    [one(' '.repeat(2 ** 24)), 'larger than the limit of 16 MB'],
  ].map(([xml, message]) => [message, xml]),
)('refuses a model: %s', (message, xml) => {
  expect(() => load(xml, 'system = c\ninitially = k == 1')).toThrow(message);
});

it.each([
  ['system = d', 'm.cfg:1: system: '],
  ['\ninitially = "x == 1', 'm.cfg:2: initially: its quotes do not enclose the value'],
  ['initially = x == 1 &\n y == 2 | (', 'expected a number or a name'],
  ['x >= 1', 'm.cfg:1: configuration: cannot read "x >= 1"'],
  [
    'initially = x + y <= 1 & x + y >= 2',
    'initially: no state was found that satisfies x + y <= 1',
  ],
  ['initially = (x == 1 | x == 2) & x == 3', 'initially: no state satisfies it'],
  ['initially = 2 <= x <= 1', 'initially: no state satisfies it'],
  ['initially = loc() == b', 'initially: c has no location b\nUse one of a.'],
  ['forbidden = z > 1', 'forbidden: c has no variable z'],
  ['forbiden = x > 1', 'forbiden: unknown key\nDid you mean forbidden?'],
  ['forbidden = x > k', 'm.xml:2: <param>: the constant k has no value'],
  ['sampling-time = 0,1', 'sampling-time: 0,1 is not a positive number'],
])('refuses the configuration %j', (cfg, message) => {
  expect(() => load(GOOD, cfg)).toThrow(message);
});
