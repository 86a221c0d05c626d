// The pin-change interrupts of a sketch, which the devices that time or count edges share.
import type { Line } from '../binding/channels.ts';
import type { Pin } from '../binding/contract/bound.ts';
import type { SketchPlan, Wiring } from '../binding/contract/sketch.ts';
import type { Part } from '../binding/parts.ts';
import { lines } from '../codegen/text.ts';
import { groupBy } from '../elaborate/graph.ts';

interface Source {
  /** An expression for the pin's level. */
  readonly level: string;
  readonly vector: string;
  readonly enable: string;
}

function pinChange(port: string, bit: number, group: number, maskBit = bit): Source {
  return {
    level: `(PIN${port} & _BV(${bit})) != 0`,
    vector: `PCINT${group}_vect`,
    enable: `PCMSK${group} |= _BV(${maskBit}), PCICR |= _BV(PCIE${group});`,
  };
}

function external(port: string, bit: number, n: number): Source {
  return {
    level: `(PIN${port} & _BV(${bit})) != 0`,
    vector: `INT${n}_vect`,
    enable: `EICR${n < 4 ? 'A' : 'B'} |= _BV(ISC${n}0), EIMSK |= _BV(INT${n});`,
  };
}

/** For the pins in the board's `interrupt` list. */
function sourceOf(board: SketchPlan['board'], pin: number): Source {
  if (board !== 'mega') {
    if (pin < 8) return pinChange('D', pin, 2);
    return pin < 14 ? pinChange('B', pin - 8, 0) : pinChange('C', pin - 14, 1);
  }
  if (pin <= 3) return external('E', pin + 2, pin + 2);
  if (pin <= 13) return pinChange('B', pin - 6, 0);
  if (pin <= 15) return pinChange('J', 15 - pin, 1, 16 - pin);
  if (pin <= 21) return external('D', 21 - pin, 21 - pin);
  return pin <= 53 ? pinChange('B', 53 - pin, 0) : pinChange('K', pin - 62, 2);
}

interface Listener {
  /** An object with `begin` and `onEdge`, each of which takes the levels of the pins. */
  readonly name: string;
  readonly declaration: string;
  readonly pins: readonly Pin[];
  readonly mode: 'INPUT' | 'INPUT_PULLUP';
}

class Edges implements Part {
  readonly listeners: Listener[] = [];

  sketch({ board }: SketchPlan): Wiring {
    const sources = ({ pins }: Listener): Source[] =>
      pins.map((pin) => sourceOf(board, Number(pin)));
    const call = (listener: Listener, method: string): string =>
      `${listener.name}.${method}(${sources(listener)
        .map(({ level }) => level)
        .join(', ')});`;
    const heard = this.listeners.flatMap((listener) =>
      [...new Set(sources(listener).map(({ vector }) => vector))].map((vector) => ({
        vector,
        listener,
      })),
    );
    return {
      globals: lines(
        this.listeners.map(({ declaration }) => declaration),
        Array.from(
          groupBy(heard, ({ vector }) => vector),
          ([vector, all]) => [
            `ISR(${vector}) {`,
            all.map(({ listener }) => call(listener, 'onEdge')),
            '}',
          ],
        ),
      ),
      connect: lines(
        this.listeners.map(({ pins, mode }) => pins.map((pin) => `pinMode(${pin}, ${mode});`)),
        // For a pull-up to charge its wire.
        'delayMicroseconds(100);',
        'noInterrupts();',
        this.listeners.map((it) => [sources(it).map(({ enable }) => enable), call(it, 'begin')]),
        'interrupts();',
      ),
    };
  }
}

/** Has `onEdge` called when any of the pins changes, and perhaps when a neighbour does. */
export function listenToEdges(line: Line, listener: Listener): void {
  line.share('edges', () => new Edges()).listeners.push(listener);
}
