// The operators and functions of the reference interpreter, on numbers.
const INFIX = {
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '*': (a, b) => a * b,
  '/': (a, b) => a / b,
  '%': (a, b) => a % b,
  '**': (a, b) => a ** b,
  neg: (a) => -a,
  '!': (a) => (a ? 0 : 1),
};
export const COMPARE = {
  '<': (a, b) => a < b,
  '<=': (a, b) => a <= b,
  '>': (a, b) => a > b,
  '>=': (a, b) => a >= b,
  '==': (a, b) => a === b,
  '!=': (a, b) => a !== b,
};

function wrap(x, min, max) {
  if (x >= min && x < max) return x;
  if (!(min < max)) return NaN;
  const y = x - (max - min) * Math.floor((x - min) / (max - min));
  return y >= max || y < min ? min : y;
}

function random(min, max, seed, draw) {
  if (!Number.isFinite(seed)) return NaN;
  const word = (n) => BigInt.asUintN(32, n);
  const mix = (h) => {
    h = word((h ^ (h >> 16n)) * 0x85ebca6bn);
    h = word((h ^ (h >> 13n)) * 0xc2b2ae35n);
    return h ^ (h >> 16n);
  };
  const stream = mix(word(BigInt(seed % 2 ** 24) + 0x9e3779b9n));
  const share = Number(mix(stream ^ word(BigInt(draw) * 0x9e3779b9n)) >> 8n) / 2 ** 24;
  return wrap(min + (max - min) * share, min, max);
}

export function lookup({ xs, ys, stepped }, x) {
  if (Number.isNaN(x)) return NaN;
  const i = xs.findLastIndex((point) => point <= x);
  if (i < 0) return ys[0];
  if (stepped || x === xs[i] || i === xs.length - 1) return ys[i];
  const y = ys[i] + (ys[i + 1] - ys[i]) * ((x - xs[i]) / (xs[i + 1] - xs[i]));
  return ys[i] < ys[i + 1] ? Math.min(y, ys[i + 1]) : Math.max(y, ys[i + 1]);
}

export const FUNCTIONS = { ...INFIX, wrap, random };
