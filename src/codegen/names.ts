const KEYWORDS = `alignas alignof and and_eq asm auto bitand bitor bool break case catch char char8_t
  char16_t char32_t class co_await co_return co_yield compl concept const const_cast consteval
  constexpr constinit continue decltype default delete do double dynamic_cast else enum explicit
  export extern false float for friend goto if inline int long mutable namespace new noexcept not
  not_eq nullptr operator or or_eq private protected public register reinterpret_cast requires return
  short signed sizeof static static_assert static_cast struct switch template this thread_local throw
  true try typedef typeid typename typeof union unsigned using virtual void volatile wchar_t while xor
  xor_eq`;

/** Lower-case macros of the Arduino core, the C libraries and the compilers. */
const MACROS = `abs alloca assert bit clearerr clearerror cli complex constrain degrees errno far feof
  ferror fpclassify getc getchar highByte i386 interrupts isfinite isinf isnan isnormal issubnormal labs
  linux lowByte major math_errhandling max microsecondsToClockCycles min minor near noInterrupts
  offsetof putc putchar radians reti round sei signbit sq stderr stdin stdout strdupa strndupa unix word`;

const MACRO_FAMILIES = [
  /^(analog(In)?|digitalPin|clockCycles|port(Input|Mode|Output))\w*(Bit|Pin|To|PWM|Per|Register)/,
  /^(assert|bit_is|eeprom|fdev|loop_until|pgm|va|wdt)_/,
  /^bit(Clear|Read|Set|Toggle|Write)$/,
  /^(hto[bl]e\d\d|[bl]e\d\dtoh)$/,
  /^(a?(cos|sin|tan)h?|atan2|cbrt|ceil|copysign|exp|fabs|fdim|floor|fma|fmax|fmin|fmod)f$/,
  /^(frexp|hypot|isfinite|isinf|isnan|ldexp|log|log10|lrint|l?round|pow|signbit|square|trunc)f$/,
];

/** What the generated code itself calls things. */
const OURS = `acos advance asin at atan atan2 behavior cbrt ceil charon check cos cosh enter entered exp
  fabs floor flow fmod forget init innermost isAt kEntry log log10 prepare resume run sin since sinh sqrt
  step tan tanh trunc uint8_t uint16_t uint32_t watch`;

const RESERVED: ReadonlySet<string> = new Set([KEYWORDS, MACROS, OURS].join(' ').split(/\s+/));
const LONGEST = 60;

/** Whether C++, or a macro of the core or the C library, has the name. */
export function isCppWord(name: string): boolean {
  return RESERVED.has(name) || MACRO_FAMILIES.some((it) => it.test(name));
}

/** ASCII letters, digits and single underscores. Accents are dropped, and other letters numbered. */
function ascii(name: string): string {
  const plain = name
    .normalize('NFKD')
    .replace(/\p{M}/gu, '')
    .replace(/[^\0-\x7f]/gu, (letter) => `_u${letter.codePointAt(0)!.toString(16)}_`)
    .replace(/[^A-Za-z0-9]+/g, '_')
    .slice(0, LONGEST)
    .replace(/^_|_$/g, '');
  return /^[A-Za-z]/.test(plain) ? plain : `n${plain}`;
}

export function capitalised(name: string): string {
  const plain = ascii(name);
  return plain[0]!.toUpperCase() + plain.slice(1);
}

/** Gives out the identifiers of one class, or of one function in it. */
export class Names {
  readonly #taken = new Set<string>();
  readonly #outer: Names | undefined;

  constructor(outer?: Names) {
    this.#outer = outer;
  }

  /** A capital first letter could be a class or a macro, so that earns an underscore too. */
  take(wanted: string): string {
    const plain = ascii(wanted);
    for (let n = 1; ; n++) {
      const name = n === 1 ? plain : `${plain}_${n}`;
      const clashes = /^[A-Z]/.test(name) || isCppWord(name);
      const safe = clashes ? `${name}_` : name;
      if (this.#has(safe)) continue;
      this.#taken.add(safe);
      return safe;
    }
  }

  #has(name: string): boolean {
    return this.#taken.has(name) || (this.#outer !== undefined && this.#outer.#has(name));
  }
}

/** Class names are file names too, so they differ in more than case and avoid Windows' devices. */
export class ClassNames {
  readonly #taken = new Set(
    'agentid controller charon types inputs real tick outcome run fault flow next gate aux con nul prn'.split(
      ' ',
    ),
  );

  take(wanted: string, suffix: 'Agent' | 'Mode'): string {
    const plain = capitalised(wanted);
    const risky = !/^[A-Z][a-z]|(Agent|Mode)$/.test(plain) || /_h$|^(com|lpt)\d$/i.test(plain);
    const base = risky ? plain + suffix : plain;
    let name = base;
    for (let n = 2; this.#taken.has(name.toLowerCase()); n++) name = `${base}_${n}`;
    this.#taken.add(name.toLowerCase());
    return name;
  }
}

/** `dog_model` for the class `Dog`. */
export function namespaceFor(className: string): string {
  return `${ascii(className || 'robot').toLowerCase()}_model`;
}
