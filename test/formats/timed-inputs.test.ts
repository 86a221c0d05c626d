import { join } from 'node:path';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { elaborate } from '../../src/elaborate/elaborate.ts';
import { readTimedInputs } from '../../src/formats/timed-inputs.ts';
import { scratch } from '../support/cli.ts';
import { agent } from '../support/models.ts';

const { system } = elaborate(
  agent((a) => {
    a.input('höhe', 0, { range: [-5, 5000], unit: 'm' });
    a.input('stop', false);
    a.diff(a.output('x', 0), 1);
  }),
);

const opened = (content) => readTimedInputs(join(scratch({ 'in.csv': content }), 'in.csv'), system);

/** Each change, at the first half second at which it holds. */
function read(content, seconds = 3) {
  const { player, paths } = opened(content);
  const changes = [];
  let instant = 0;
  const play = player(0.5, (i, value) => changes.push(`${instant / 2} ${paths[i]}=${value}`));
  for (; instant <= 2 * seconds; instant++) play(instant);
  return changes;
}

function notesOn(content, period = 0.5, lastTick = 20) {
  const { notes, notesOnRun } = opened(content);
  return [...notes, ...notesOnRun(period, lastTick)].map((note) => note.replace(/^.*in\.csv/, ''));
}

const CLEAN = 'time,höhe,stop\n0,0.5,false\n1.5,-2,\n2,,true\n';

it.each([
  ['as it is', CLEAN],
  ['with a byte-order mark and CRLF', `\ufeff${CLEAN.replaceAll('\n', '\r\n')}`],
  ['with bare CR and no last line end', CLEAN.trim().replaceAll('\n', '\r')],
  ['as UTF-16 with tabs', Buffer.from(`\ufeff${CLEAN.replaceAll(',', '\t')}`, 'utf16le')],
  ['as big-endian UTF-16 with no mark', Buffer.from(CLEAN, 'utf16le').swap16()],
  ['as Windows-1252', Buffer.from(CLEAN, 'latin1')],
  ['with semicolons and decimal commas', 'sep=;\ntime;höhe;stop\n0;0,5;FALSCH\n1,5;-2;\n2;;WAHR\n'],
  [
    'with quoted decimal commas',
    '"time","höhe","stop"\n"0","0,5","no"\n"1,5","-2",""\n"2","","yes"',
  ],
  [
    'under a title, with blank rows and comments',
    `Run 5", time trial,,\n,,\n${CLEAN}# end\n,,\n\n`,
  ],
  [
    'with units, capitals, spaces and spare columns',
    'Time [ms] , Höhe (m), STOP,,\n0, 5E-1 ,0,,\n1500,\u22122\n2000,,1',
  ],
  [
    'with a column of remarks',
    'time,höhe,stop,Remarks\n0,0.5,0,start\n1.5,-2\n2,,1,"done, at last"',
  ],
  ['with row numbers and time last', ',höhe,stop,t\n0,0.5,False,0\n1,-2,,1.5\n2,,True,2'],
])('reads a file %s', (_, content) => {
  expect(read(content)).toEqual(['0 höhe=0.5', '0 stop=0', '1.5 höhe=-2', '2 stop=1']);
});

it.each([
  ['', /in.csv: no header in the first 1000 lines/],
  ['time,höhe\n', /no rows below the header/],
  ['time,hohe\n0,1', /in.csv:1: The model has no variable hohe. Did you mean höhe\?/],
  ['time,x\n0,1', /in.csv:1: x is written by the model/],
  ['time,stop,Stop\n0,1,1', /two columns are called stop/],
  ['time,höhe (cm)\n0,1', /höhe is in m, not cm/],
  ['Title\ntime,höhe\n0,1\n\n1,fast\n', /in.csv:5: höhe takes a finite number, not "fast"/],
  ['time,höhe\n0,-9', /in.csv:2: -9 is outside the range/],
  ['time,stop\n0,2', /stop is a boolean/],
  ['time,höhe\n2,1\n1,1', /in.csv:3: time goes back from 2 to 1/],
  ['time,höhe\n0,1\n#N/A,1', /in.csv:3: "#N\/A" is not a time/],
  ['time,höhe\n00:01,1', /in.csv:2: "00:01" is not a time/],
  ['time,höhe\n0,1,5', /in.csv:2: "5" in column 3 has no heading/],
  ['time,höhe\n0,"1,250"', /in.csv:2: 1,250 could be a decimal or have a thousands separator/],
  ['time;höhe\n0,5;1.250', /use different marks/],
  ['time,höhe\n0,1\n1,"2\n2,3', /in.csv:3: a quotation mark is out of place/],
  ['höhe,stop\n1,0', /in.csv:1: no column tells the time/],
  ['höhe:1,stop:0\n', /in.csv:1: this line has no time/],
  ['time:0,höhe:12 cm\n', /in.csv:1: höhe is in m, not cm/],
  ['time,höhe\n1/3/2026 14:02,1', /a spreadsheet drops some/],
  ['time,höhe\n1/3/2026 14:02:00,1\n2/3/2026 15:00:00,1\n', /in.csv:3: the date goes from/],
  ['millis,höhe\n900,1\nReady\nmillis,höhe\n3,1\n', /in.csv:5: time goes back.*board restarted/],
  ['PK\x03\x04\0\0', /not a text file/],
])('refuses %j', (content, message) => {
  expect(() => read(content)).toThrow(message);
});

const timed = (heading, first, second) =>
  `${heading},höhe,stop\n${first},0.25,0\n${second},0.5,1\n`;
const noise = (...bytes) => Buffer.from(bytes);

it.each(
  [
    ...['millis', 'millis()', 'time_ms', 'timeMs', 'Time in ms', 't/ms', 'elapsed_ms'].map((name) =>
      timed(name, 0, 1000),
    ),
    timed('micros', 0, 1e6),
    timed('timestamp', 1772373731.1, 1772373732.1),
    timed('time', 1772373731100, 1772373732100),
    timed('time', '14:02:11.120', '14:02:12.120'),
    timed('time', '23:59:59.5', '00:00:00.5'),
    timed('Time', '11:59:59 AM', '12:00:00 PM'),
    timed('time', '02:59.5', '03:00.5'),
    timed('datetime', '2026-02-28T23:59:59.700Z', '2026-03-01T01:00:00.700+01:00'),
    timed('time', '31.12.2025 23:59:59', '01.01.2026 00:00:00'),
    timed('# time', 0, 1),
    'time,höhe,stop\nms,m,\n0,0.25,LOW\n1000,0.5,HIGH\n',
    'höhe over time\ntime (ms)  höhe  stop\n   0  0.25  0\n1000  0.50  1\n',
    '14:02:11.120 -> time,höhe,stop\r\n14:02:11.153 -> 0,0.25,0\r\n14:02:13.153 -> 1,0.5,1\r\n',
    '14:02:11.100 > höhe stop\n14:02:11.153 > 0.25 0\n14:02:12.153 > 0.5 1\n',
    '[2026-03-01 14:02:11.153] höhe:0.25,stop:0\n[2026-03-01 14:02:12.153] höhe:0.5,stop:1\n',
    'rst:0x1 (POWERON_RESET),boot:0x13\ntime:0,höhe:0.25,stop:0\ntime:1,höhe:0.5,stop:1',
    'Time: 0 ms  Höhe: 0.25 m  Stop: LOW\nTime: 1000 ms  Höhe: 0.5 m  Stop: HIGH\n',
    '14:02:10.000 -> Boot time: 300 ms\n14:02:11.153 -> höhe:0.25 stop:0\n14:02:12.153 -> höhe:0.5 stop:1\n',
    '"14:02:11.120 -> time","höhe","stop"\n"14:02:11.153 -> 0","0.25","0"\n"14:02:13.153 -> 1","0.5","1"\n',
    '>t:0\n>höhe:0.25\n>stop:0\n>t:1\n>höhe:0.5\n>stop:1\n',
    '{"millis": 0, "höhe": 0.25, "stop": false}\n{"millis": 1000, "höhe": 0.5, "stop": true}\n',
    Buffer.concat([
      noise(0xff, 0xfe, 0, 0x6c, 0x9c, 10, 0xe0, 0x72, 10),
      Buffer.from(timed('time', 0, 1)),
    ]),
    `${'\x1b[0;32mI (30) boot: compile time 12\x1b[0m\n'.repeat(200)}${timed('time', 0, 1)}\0\0\0`,
  ].map((content) => [JSON.stringify(String(content).slice(0, 50)), content]),
)('reads the log %s', (_, content) => {
  expect(read(content)).toEqual(['0 höhe=0.25', '0 stop=0', '1 höhe=0.5', '1 stop=1']);
});

it.each([
  ['time,höhe,stop\n0,1,0\n1,2,0\n2,0.', ':4: skipping the last line, which is cut short.'],
  ['time,höhe\n0,1\n1,2\n2,-', ':4: skipping the last line, which is cut short.'],
  ['t:0 höhe:1 x:0\nt:1 höhe:2 x:0\nt:2 höhe:3', ':3: skipping the last line, which is cut short.'],
  ['time,höhe\n0,1\nBattery low, stopping\n1,2\n', ':3: skipping 1 line of text among the rows.'],
  [
    'time,höhe\n0,1\n0.5,nan\n1,2\n1.5,ovf\n',
    expect.stringContaining(':3: 2 cells with no reading'),
  ],
  ['t:0 höhe:1\nhöhe:7\nt:1 höhe:2\n', ':2: skipping 1 line with no time.'],
  ['7,9\ntime,höhe\n0,1\n1,2\n', ':1: skipping 1 row above the header.'],
  ['time,höhe\n9:00:00,1\n9:00:01,2\n', ': times count from the first row, at 9:00:00.'],
  [
    'time,höhe\n0,1\n1,2\n12.2,3\n',
    expect.stringMatching(
      /1 of 3 rows lies past the end of the run, at 10 s. To play.*--duration 12.5/,
    ),
  ],
])('says what it leaves out of %j', (content, note) => {
  expect(read(content).filter((change) => change.includes('höhe'))).toEqual([
    '0 höhe=1',
    '1 höhe=2',
  ]);
  expect(notesOn(content)).toContainEqual(note);
});

it.each([
  ['time,höhe\n0,1\n1000,2\n2000,3\n', /2 of 3 rows lie past the end.*"time \(ms\)"/],
  ['timestamp,höhe\n46082.58485,1\n46082.58486,2\n', /a spreadsheet's dates/],
  ['millis,höhe\n523000,1\n524000,2\n', /2 of 2 rows lie past.*first row is at 523 s/],
  ['time,höhe\n0,1\n0.1,2\n0.2,1\n', /1 of 3 rows is followed by another before the next tick/],
])('names the likely cause of unused rows in %j', (content, cause) => {
  expect(notesOn(content)).toEqual([expect.stringMatching(cause)]);
});

it('finds a header that noise has run into', () => {
  const content = Buffer.concat([noise(0xe0, 0x72, 0x8c, 0x7c), Buffer.from('time,stop\n0,1\n')]);
  expect(read(content)).toEqual(['0 stop=1']);
});

it.each(['"1,250.5"', '"1.250,5"', '"1\u00a0250,5"', "1'250.5"])(
  'reads the thousands in %s',
  (cell) => {
    expect(read(`time,höhe\n0,${cell}\n`)).toEqual(['0 höhe=1250.5']);
  },
);

it('has nothing to say of a clean file', () => {
  expect(notesOn(CLEAN)).toEqual([]);
});

it('plays a long log whole, wherever its blocks and line ends fall', () => {
  const layout = fc.tuple(
    fc.constantFrom('\n', '\r\n', '\r'),
    fc.constantFrom('utf8', 'utf16le'),
    fc.nat(9),
  );
  fc.assert(
    fc.property(layout, ([end, encoding, padding]) => {
      const rows = Array.from({ length: 17_000 }, (_, i) => `${i / 2},${i % 4999},é${end}`);
      const text = `time,höhe,remark${' '.repeat(padding)}${end}${rows.join('')}`;
      const changes = read(Buffer.from(text, encoding), 9000);
      expect(changes.length).toBe(17_000);
      expect(changes.findIndex((it, i) => it !== `${i / 2} höhe=${i % 4999}`)).toBe(-1);
      expect(() => opened(Buffer.from(`${text}9000,x${end}`, encoding))).toThrow('in.csv:17002:');
    }),
    { seed: 3, numRuns: 5 },
  );
});
