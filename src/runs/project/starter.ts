import type { Manifest } from './own-package.ts';
import { templateFiles, type Template } from './templates.ts';

const MODEL = `import { Agent, Mode, expr } from 'charon-ts';

/** Turns the arm one way. The invariant says how far it may ever get. */
class Turn extends Mode {
  constructor({ angle, speed }: Robot, direction: 1 | -1) {
    super();
    this.diff(angle, expr\`\${direction} * \${speed}\`);
    this.invariant(expr\`\${angle} >= 10 && \${angle} <= 170\`);
  }
}

/** Each guard is 20 degrees inside the invariant, so that no sample can miss it. */
class Sweep extends Mode {
  constructor(robot: Robot) {
    super();
    const out = this.submode('out', new Turn(robot, 1));
    const back = this.submode('back', new Turn(robot, -1));
    this.transition(this.entry, out);
    this.transition(out, back, { when: expr\`\${robot.angle} >= 150\` });
    this.transition(back, out, { when: expr\`\${robot.angle} <= 30\` });
  }
}

export default class Robot extends Agent {
  readonly speed = this.input('speed', 60, { range: [0, 120], unit: 'deg/s' });
  readonly angle = this.output('angle', 90, { unit: 'deg' });

  constructor() {
    super();
    this.behavior(new Sweep(this));
  }
}

export const period = 0.02;
`;

const BINDING = `// An Uno that runs StandardFirmata. The servo's signal is on pin 9, and its power comes from a
// 5 V supply that shares GND with the board.
import { bind, constant, servo } from 'charon-ts/binding';
import type Robot from './robot.ts';

export default bind((robot: Robot) => [
  servo(robot.angle, { pin: 9, range: [0, 180], pulse: [600, 2400] }),
  constant(robot.speed),
]);
`;

const TEST = `import { compile } from 'charon-ts';
import { expect, it } from 'vitest';
import Robot, { period } from './robot.ts';

it('sweeps both ways, and stays between 10 and 170 degrees', () => {
  const robot = new Robot();
  const machine = compile(robot, { period });
  const angles: number[] = [];
  while (machine.time < 5) {
    machine.step();
    angles.push(machine.get(robot.angle));
  }
  expect(Math.max(...angles)).toBeGreaterThanOrEqual(150);
  expect(Math.min(...angles)).toBeLessThanOrEqual(30);
  expect(angles.filter((angle) => angle < 10 || angle > 170)).toEqual([]);
});
`;

const README = `# A servo that sweeps

The model is robot.ts, and binding.ts says how it is wired.
`;

const COMMANDS = `
## Commands

    npm install
    npm run sim        simulate it; add "-- --view" to watch it in a browser
    npm run verify     prove its properties, for any readings of its sensors
    npm run twin       run its compiled sketch on an emulated board
    npm run flash      put that sketch on the board that is plugged in
    npm run emulate    run the model on this computer, driving an emulated board
    npm run run        the same with the board that is plugged in
    npm run build      write the sketch, for the Arduino IDE
    npm run typecheck  check the types, which the commands above do not
    npm test

The manual is in node_modules/charon-ts/docs. Start with getting-started.md.
`;

const TSCONFIG = {
  compilerOptions: {
    target: 'es2023',
    module: 'nodenext',
    types: ['node'],
    strict: true,
    noEmit: true,
    allowImportingTsExtensions: true,
    skipLibCheck: true,
  },
};

/** The text files of a new project, by name. It installs charon-ts from `tarball`, inside it. */
export function starterFiles(
  name: string,
  tarball: string,
  { devDependencies }: Manifest,
  template?: Template,
): Record<string, string> {
  const json = (value: object): string => `${JSON.stringify(value, undefined, 2)}\n`;
  const tools = ['@types/node', 'typescript', 'vitest'].map((tool) => [
    tool,
    devDependencies[tool],
  ]);
  const bound = 'robot.ts --binding binding.ts';
  const own = template
    ? templateFiles(template)
    : { 'README.md': README, 'robot.ts': MODEL, 'binding.ts': BINDING, 'robot.test.ts': TEST };
  const duration = `--duration ${template?.duration ?? 5}`;
  const world = template ? ` --${template.world}` : '';
  const emulate = `charon run ${bound} --emulate${world}`;
  const sim = template ? `${template.world === 'physics' ? world : ''} ${duration}` : '';
  return {
    'package.json': json({
      name:
        name
          .toLowerCase()
          .replaceAll(/[^a-z\d]+/g, '-')
          .replaceAll(/^-|-$/g, '') || 'robot',
      private: true,
      type: 'module',
      scripts: {
        sim: `charon sim robot.ts${sim}`,
        verify: `charon verify ${bound}`,
        run: `charon run ${bound}`,
        emulate: `${emulate} ${duration}`,
        twin: `${emulate} --on-board ${duration}`,
        flash: `charon flash ${bound}`,
        build: `charon build ${bound} --target arduino --out sketch`,
        // Loading MuJoCo can take a slow computer longer than vitest's 5 s.
        test: 'vitest run --testTimeout 60000',
        typecheck: 'tsc',
      },
      dependencies: { 'charon-ts': `file:${tarball}` },
      devDependencies: Object.fromEntries(tools),
    }),
    'tsconfig.json': json(TSCONFIG),
    '.gitignore': 'node_modules/\nbuild/\nsketch/\n',
    ...own,
    'README.md': own['README.md'] + COMMANDS,
  };
}
