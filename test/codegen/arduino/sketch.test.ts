import { describe, expect, it } from 'vitest';
import { Agent, compile, expr, Mode } from 'charon-ts';
import {
  analogInput,
  bind,
  continuousServo,
  digitalInput,
  digitalOutput,
  motor,
  pca9685,
  pwmOutput,
  servo,
} from 'charon-ts/binding';
import chipBinding from '../../../bindings/quadruped-pca9685.ts';
import unoBinding from '../../../bindings/quadruped-uno.ts';
import { Dog } from '../../../robots/quadruped/index.ts';
import { levelOf } from '../../../src/binding/levels.ts';
import { elaborate } from '../../../src/elaborate/elaborate.ts';
import { flashFrom } from '../../../src/hardware/emulator/intel-hex.ts';
import { agent, leaves } from '../../support/models.ts';
import { addPca9685 } from '../../support/hardware.ts';
import { ProbedUno, UNO_FLASH, UNO_RAM } from '../../support/avr.ts';
import { near, pulsesOn, tools, upload } from '../../support/sketch.ts';
import { formula } from '../support.ts';

const SPEED = 0.02;

/** The pulse of each output at each tick of the simulation. With no contact, paws land by height. */
function simulatedPulses(outputs, ticks) {
  const inputs = Object.fromEntries(['rf', 'lf', 'rh', 'lh'].map((it) => [`${it}.ground`, false]));
  const machine = compile(new Dog(), { period: 0.02, inputs: { ...inputs, speed: SPEED } });
  const rows = [];
  for (; rows.length < ticks; machine.step()) {
    const pulses = outputs.map((output) => levelOf(output, machine.get(output.name)));
    rows.push({ pulses, steps: machine.get('token') });
  }
  return rows;
}

/** An arm whose angle is 1 at instant 0, and that faults once its switch closes. */
class Arm extends Agent {
  trouble = this.input('trouble', false);
  angle = this.output('angle', 1);
  speed = this.output('speed', 0.5);

  constructor() {
    super();
    this.always('calm', expr`!${this.trouble}`);
  }
}

const armServo = (arm, pin, more) => servo(arm.angle, { pin, range: [-1, 1], park: 0, ...more });
const armSwitch = (arm) => digitalInput(arm.trouble, { pin: 2 });

describe.skipIf(!tools)('the quadruped on an emulated Uno with no host', () => {
  it('fits with a quarter of flash and RAM free, and gives the pulses of the simulation', async () => {
    const { uno, frames, outputs, flash, ram, hex } = await upload(new Dog(), unoBinding, {
      set: { speed: SPEED },
    });
    const widths = new Map(outputs.map(({ pin }) => [pin, []]));
    uno.onPulse = (pin, width) => widths.get(pin)?.push(width);
    uno.advance(5.5);

    // It stands at the park pose for 15 frames, and from then on each frame shows one tick.
    const expected = simulatedPulses(outputs, 250);
    const errors = expected.flatMap(({ pulses }, tick) =>
      outputs.map(({ pin }, i) => Math.abs(widths.get(pin)[15 + tick] - pulses[i])),
    );
    expect(Math.max(...errors)).toBeLessThan(2);
    expect(new Set(expected.map(({ steps }) => steps))).toEqual(new Set([0, 1, 2, 3]));
    expect(frames.map(({ tick }) => tick).slice(0, 250)).toEqual([...expected.keys()]);
    expect(frames.at(-1)).toMatchObject({ overruns: 0, fault: undefined });

    const probed = new ProbedUno(flashFrom(hex, 32_768));
    probed.advance(1.5);
    expect(flash).toBeLessThan(0.75 * UNO_FLASH);
    expect(ram + probed.stackBytes).toBeLessThan(0.75 * UNO_RAM);
  });

  it('gives the same pulses through a PCA9685, to the nearest count', async () => {
    const { uno, frames, outputs } = await upload(new Dog(), chipBinding, {
      set: { speed: SPEED },
    });
    const chip = addPca9685(uno);
    const expected = simulatedPulses(outputs, 120);
    // A frame ends 12 ms after its tick's outputs, and before the next tick's.
    const listen = uno.onSerial;
    const errors = [];
    uno.onSerial = (byte) => {
      listen(byte);
      if (errors.length === frames.length || frames.length > expected.length) return;
      const { pulses } = expected[frames.at(-1).tick];
      errors.push(
        Math.max(...pulses.map((pulse, channel) => Math.abs(chip.pulse(channel) - pulse))),
      );
    };
    uno.advance(2.8);
    expect(errors).toHaveLength(120);
    expect(Math.max(...errors)).toBeLessThan(2.5);
  });
});

describe.skipIf(!tools)('a sketch', () => {
  it('starts at the park pose, ramps to a calibrated and clamped target, and parks on a fault', async () => {
    const joints = new Map([['angle', { trim: 20, max: 1820 }]]);
    const binding = bind((arm) => [
      armServo(arm, 3),
      continuousServo(arm.speed, { pin: 4, range: [-1, 1] }),
      motor(arm.speed, { pin: 5, direction: [7, 8], reverse: true }),
      armSwitch(arm),
    ]);
    const { uno, frames } = await upload(new Arm(), binding, { calibration: { file: '', joints } });
    const pulses = pulsesOn(uno, 3);
    const rounded = () => pulses.splice(0).map(({ width }) => Math.round(width / 10) * 10);
    const ramp = Array.from({ length: 15 }, (_, i) => 1540 + 20 * i);
    uno.advance(0.5);
    expect([uno.pulse(4), uno.pulse(5)]).toEqual([expect.closeTo(1500, -1), 0]);
    uno.advance(0.3);
    expect(rounded().slice(0, 32)).toEqual([...Array(15).fill(1520), ...ramp, 1820, 1820]);
    expect(uno.pulse(4)).toBeCloseTo(1750, -1);
    expect([uno.state(7), uno.state(8)]).toEqual(['low', 'high']);
    expect(uno.pulse(5) / 1024).toBeCloseTo(0.5, 1);

    uno.drive(2, true);
    uno.advance(0.07);
    expect(uno.pulse(4)).toBeCloseTo(1500, -1);
    expect([5, 7, 8].map((pin) => uno.state(pin))).toEqual(['low', 'low', 'low']);
    uno.advance(0.9);
    const parking = rounded().filter((width) => width < 1820);
    expect([...new Set(parking)]).toEqual([...ramp.toReversed().slice(1), 1520]);
    expect(parking.filter((width) => width === 1520).length).toBeGreaterThanOrEqual(14);
    expect([uno.pulse(3), uno.pulse(4)]).toEqual([0, 0]);
    expect(frames.at(-1).fault).toMatchObject({ kind: 'property', agent: 0 });
    const light = [0, 1].map(() => (uno.advance(0.25), uno.state(13)));
    expect(light.toSorted()).toEqual(['high', 'low']);

    // A model that cannot start moves nothing.
    uno.reset();
    uno.advance(0.5);
    expect(pulses).toEqual([]);
    expect(frames.at(-1)).toMatchObject({ tick: 0, fault: { kind: 'property' } });
  });

  it('reads switches and voltages through their filters, and limits the slew of outputs', async () => {
    class Panel extends Agent {
      button = this.input('button', false);
      knob = this.input('knob', 0, { range: [-1, 0.5] });
      notch = this.input('notch', 0, { integer: true });
      steady = this.input('steady', 0);
      slow = this.input('slow', 0);
    }
    const binding = bind((it) => [
      digitalInput(it.button, { pin: 2, pullUp: true, invert: true, debounce: 0.05 }),
      analogInput(it.knob, { pin: 'A0', range: [-1, 1] }),
      analogInput(it.notch, { pin: 'A1', range: [0, 10] }),
      analogInput(it.steady, { pin: 'A2', median: 5 }),
      analogInput(it.slow, { pin: 'A3', smooth: 0.2 }),
      digitalOutput(it.button, { pin: 4, invert: true }),
      pwmOutput(it.slow, { pin: 6 }),
      servo(it.knob, { pin: 3, range: [-1, 1], slew: 500, park: -1 }),
    ]);
    const { uno, frames, get } = await upload(new Panel(), binding);
    uno.advance(0.5);
    expect([get('button'), get('knob'), uno.state(4)]).toEqual([0, -1, 'high']);

    frames.length = 0;
    uno.volts[2] = 5;
    uno.drive(2, false);
    uno.advance(0.015);
    uno.volts[2] = 0;
    uno.drive(2, true);
    uno.advance(0.1);
    expect(frames.map((it) => get('button', it) + get('steady', it))).toEqual(frames.map(() => 0));

    const pulses = pulsesOn(uno, 3);
    uno.volts.splice(0, 4, 5, 3.3, 2.5, 5);
    uno.drive(2, false);
    uno.advance(0.22);
    expect([get('button'), get('knob'), get('notch'), uno.state(4)]).toEqual([1, 0.5, 7, 'low']);
    expect(get('steady')).toBeCloseTo(0.5, 2);
    expect(Math.abs(get('slow') - (1 - Math.exp(-1)))).toBeLessThan(0.03);
    expect(Math.abs(uno.pulse(6) / 1024 - get('slow'))).toBeLessThan(0.05);
    const steps = pulses.slice(3).map(({ width }, i) => width - pulses[i + 2].width);
    expect(steps.length).toBeGreaterThan(5);
    for (const step of steps) expect(Math.abs(step - 10)).toBeLessThan(1.5);
  });

  it('stops when a PCA9685 is missing or resets, and dims a light on one', async () => {
    const chip = pca9685({ address: 0x41 });
    const binding = bind((arm) => [
      armServo(arm, chip.channel(15), { ramp: 1e5 }),
      pwmOutput(arm.speed, { pin: chip.channel(0) }),
      motor(arm.speed, { pin: 5, direction: 7 }),
      armSwitch(arm),
    ]);
    const { uno, frames } = await upload(new Arm(), binding);
    uno.advance(0.2);
    expect(frames.at(-1).fault).toMatchObject({ kind: 'chip', place: 0x41 });

    const model = addPca9685(uno, 0x41);
    uno.reset();
    uno.advance(0.5);
    expect(Math.abs(model.pulse(15) - 2000)).toBeLessThan(5);
    expect(model.pulse(0) / model.frame).toBe(0.5);
    expect([frames.at(-1).fault, uno.state(7)]).toEqual([undefined, 'high']);
    model.powerOn();
    uno.advance(0.6);
    expect([frames.at(-1).fault.kind, uno.state(7), uno.pulse(5)]).toEqual(['chip', 'low', 0]);
  });

  it.each(['', 'noInterrupts();'])(
    'is reset by the watchdog from a hang, and stays at rest %s',
    async (first) => {
      const binding = bind((arm) => [motor(arm.speed, { pin: 5, direction: 7 }), armSwitch(arm)]);
      const hang = `if (controller.tick() == 5) { ${first} for (;;) {} }`;
      const edit = (text) => text.replace('void aim() {', `$& ${hang}`);
      const { hex, reader } = await upload(new Arm(), binding, { edit });
      const uno = new ProbedUno(flashFrom(hex, 32_768));
      const forward = () => uno.ports[0].pinState(7) === 1;
      uno.advance(0.2);
      expect(forward()).toBe(true);
      // avr8js leaves the registers as they were, where the chip clears them.
      const { cpu } = uno;
      const reset = cpu.reset.bind(cpu);
      cpu.reset = () => {
        const flags = cpu.data[0x60];
        cpu.data.fill(0, 0x20, 0x100);
        cpu.data[0x60] = flags;
        reset();
        // As a boot loader does; with interrupts on, the sketch has left a mark of its own.
        if (first === '') cpu.addClockEvent(() => (cpu.data[0x54] = 0), 1);
      };
      uno.advance(0.2);
      uno.serial.length = 0;
      uno.advance(0.6);
      expect(forward()).toBe(false);
      expect([...reader.read(Uint8Array.from(uno.serial))].at(-1)).toMatchObject({
        tick: 0,
        fault: { kind: 'watchdog' },
      });
    },
  );

  it('keeps time after 23 days of running, across the wrap of micros() and millis()', async () => {
    class Clock extends Agent {
      seconds = this.output('seconds', 2e6);
      count = this.output('count', 2 ** 24 - 400, { integer: true });
      lit = this.output('lit', false);

      constructor() {
        super();
        this.diff(this.seconds, 1);
        this.next(this.count, expr`${this.count} + 1`);
        const top = this.behavior(new Mode());
        const blink = top.submode('blink', new Mode());
        top.transition(top.entry, blink);
        top.transition(blink, blink, { after: 0.1, set: [[this.lit, expr`!${this.lit}`]] });
      }
    }
    const nearTheWrap = `extern volatile unsigned long timer0_overflow_count, timer0_millis;
      void setup() { timer0_overflow_count = (1UL << 22) - 500; timer0_millis = -500;`;
    const edit = (text) => text.replace('void setup() {', nearTheWrap);
    const binding = bind((clock) => [digitalOutput(clock.lit, { pin: 4 })]);
    const { uno, frames, get } = await upload(new Clock(), binding, { period: 1 / 300, edit });
    const flashes = pulsesOn(uno, 4);
    uno.advance(1.5);

    // A plain sum of 32-bit numbers would not have moved: they are 0.125 apart here.
    const last = frames.findLast(({ fault }) => !fault);
    expect(Math.abs(get('seconds', last) - (2e6 + last.tick / 300))).toBeLessThanOrEqual(0.125);
    expect(last.overruns).toBe(0);
    expect(Math.abs(last.at - frames[0].at - last.tick / 300)).toBeLessThan(1e-4);
    expect(flashes.map(({ width }) => Math.round(width / 1000)).slice(0, 6)).toEqual(
      Array(6).fill(100),
    );
    expect(frames.at(-1)).toMatchObject({ tick: 400, fault: { kind: 'overflow' } });
  });

  it('has the functions, rates, signals, fades and safe modes of the engine, in 32 bits', async () => {
    const functions =
      `sin cos tan asin acos atan sinh cosh tanh sqrt cbrt exp log log2 log10 abs sign
      floor ceil round trunc`.split(/\s+/);
    const relay = (after) =>
      agent((self) => {
        const [u, y] = [self.input('u', 0), self.output('y', 0)];
        const [top, hold, pass, parked] = leaves(self, 'hold', 'pass', 'parked');
        pass.define(y, expr`${u} + 1`);
        top.transition(hold, pass, { after, safe: parked });
        return { u, y };
      });
    const model = () =>
      agent((a) => {
        const [x, level, go] = [a.output('x', 0.111), a.output('level', 0), a.signal('go')];
        a.diff(x, 0.5);
        for (const name of functions) a.define(a.output(name, 0), formula(`${name}(#)`, x));
        a.define(
          a.output('rest', 0),
          expr`min(${x}, 0.3) + max(${x}, 0.3) ** 1.5 + (-${x} % 0.25)`,
        );
        const [first, second] = [
          a.agent('r0', relay(0.2)),
          a.agent('r1', relay(0.4), { every: 3 }),
        ];
        a.connect(first.y, second.u);
        a.connect(second.y, first.u);
        const [top, idle, low, high] = leaves(a, 'idle', 'low', 'high');
        low.define(level, 1);
        high.define(level, 3);
        top.transition(idle, low, { after: expr`${x} * 0 + 0.12`, raise: go });
        top.transition(low, high, { on: go, fade: [0.52, 0.52] });
      });
    const { uno, frames, get } = await upload(
      model(),
      bind(() => []),
      { period: 0.04 },
    );
    uno.advance(1);
    const machine = compile(model(), { period: 0.04 });
    const { modes, variables } = elaborate(model()).system;
    for (const frame of frames) {
      expect(frame.modes.map((id) => modes[id].path)).toEqual(
        ['', 'r0', 'r1'].map((it) => machine.mode(it)),
      );
      for (const { path } of variables)
        expect(get(path, frame), path).toBeCloseTo(+machine.get(path), 5);
      machine.step();
    }
    expect([machine.mode(), machine.mode('r1')]).toEqual(['high', 'parked']);
  });

  it('skips and counts the deadlines that a slow tick misses', async () => {
    const edit = (text) =>
      text.replace('void aim() {', '$& if (controller.tick() == 3) delay(50);');
    const binding = bind((arm) => [motor(arm.speed, { pin: 5 }), armSwitch(arm)]);
    const { uno, frames } = await upload(new Arm(), binding, { edit });
    uno.advance(0.3);
    expect(frames.at(-1)).toMatchObject({ overruns: 2, fault: undefined });
    expect(frames.at(-1).at - frames[0].at).toBeCloseTo((frames.at(-1).tick + 2) * 0.02, 3);
    expect(uno.state(13)).toBe('high');
  });

  it('drives twelve servos at their longest pulses from one timer', async () => {
    const pins = Array.from({ length: 12 }, (_, i) => i + 3);
    const servos = (arm) => pins.map((pin) => armServo(arm, pin, { pulse: [600, 2600], park: 1 }));
    const { uno } = await upload(
      new Arm(),
      bind((arm) => [servos(arm), armSwitch(arm)]),
    );
    uno.advance(0.4);
    for (const pin of pins) expect(Math.abs(uno.pulse(pin) - 2600)).toBeLessThan(1);
  });

  it('takes the 500 to 2500 µs that Firmata cannot', async () => {
    const channels = (arm) => [
      armSwitch(arm),
      [false, true].map((reverse, i) =>
        armServo(arm, 3 + i, { pulse: [500, 2500], reverse, ramp: 9e4 }),
      ),
    ];
    const { uno } = await upload(new Arm(), bind(channels));
    uno.advance(0.5);
    expect([uno.pulse(3), uno.pulse(4)]).toEqual([near(2500, 1), near(500, 1)]);
  });
});
