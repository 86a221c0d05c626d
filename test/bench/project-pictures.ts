// The pictures of docs/projects.md: a project's run in the twin, over its plain simulation in grey.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { parse } from 'csv-parse/sync';

const [WIDTH, HEIGHT, MARGIN, CAPTION] = [200, 120, 8, 16];
const MOST_POINTS = 250;
const [X, Y] = ['environment.x', 'environment.y'];
const square = (low, high) => [
  [low, low],
  [high, low],
  [high, high],
  [low, high],
  [low, low],
];
const circle = (radius) =>
  Array.from({ length: 49 }, (_, i) =>
    [Math.cos, Math.sin].map((f) => radius * f((i * Math.PI) / 24)),
  );

/** The columns across and up, a caption, and for a view from above, the outline of the place. */
const PLOTS = {
  balancer: ['time', 'tilt', 'tilt, with a push at 2 s'],
  hexapod: ['time', 'lf.hip', 'a hip, from rest'],
  keyframes: ['environment.baseHorn', 'environment.height', "the gripper's path"],
  odometry: [X, Y, 'its path on the table', square(-0.25, 0.75)],
  'rc-tank': ['time', 'environment.speed', 'speed, with no signal at 4 s'],
  'reflow-oven': ['time', 'environment.air', 'temperature'],
  slider: ['time', 'environment.carriage', "the carriage's position"],
  'solar-tracker': ['pan', 'tilt', 'pan and tilt, over a day'],
  'sonar-car': [X, Y, 'its path in the room', square(-1.2, 1.2)],
  sumo: [X, Y, 'its path in the ring', circle(0.385)],
};

export function drawProject(name, ...traces) {
  const [across, up, caption, outline = []] = PLOTS[name];
  const [plain, twin] = traces.map((file) => {
    const rows = parse(readFileSync(file), { columns: true, cast: true });
    const stride = Math.ceil(rows.length / MOST_POINTS);
    return rows.filter((_, i) => i % stride === 0).map((row) => [row[across], row[up]]);
  });
  const all = [...plain, ...twin, ...outline];
  const [xs, ys] = [0, 1].map((axis) =>
    [Math.min, Math.max].map((end) => end(...all.map((it) => it[axis]))),
  );
  const high = HEIGHT - CAPTION - 2 * MARGIN;
  const wide = outline.length > 0 ? high : WIDTH - 2 * MARGIN;
  const share = (value, [low, top]) => (value - low) / (top - low);
  const place = ([x, y]) =>
    `${((WIDTH - wide) / 2 + wide * share(x, xs)).toFixed(1)},${(MARGIN + high * (1 - share(y, ys))).toFixed(1)}`;
  const line = (points, colour, width) =>
    points.length === 0
      ? []
      : `<polyline points="${points.map(place).join(' ')}" stroke="${colour}" stroke-width="${width}"/>`;
  const svg = [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${HEIGHT}" fill="none" stroke-linejoin="round">`,
    '<rect width="100%" height="100%" rx="6" fill="#f6f8fa"/>',
    line(outline, '#57606a', 1),
    line(plain, '#c4cad1', 4),
    line(twin, '#0969da', 1.5),
    `<text x="${WIDTH / 2}" y="${HEIGHT - 6}" fill="#57606a" font-family="sans-serif" font-size="11" text-anchor="middle">${caption}</text>`,
    '</svg>\n',
  ];
  mkdirSync('docs/projects', { recursive: true });
  writeFileSync(`docs/projects/${name}.svg`, svg.flat().join('\n'));
}
