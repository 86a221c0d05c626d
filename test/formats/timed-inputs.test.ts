import { truncateSync } from 'node:fs';
import { join } from 'node:path';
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

function read(content) {
  const { changes } = readTimedInputs(join(scratch({ 'in.csv': content }), 'in.csv'), system);
  return changes.map(({ time, path, value }) => `${time} ${path}=${value}`);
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
  ['', /in.csv: no header in the first 50 lines/],
  ['time,höhe\n', /no rows below the header/],
  ['time,hohe\n0,1', /in.csv:1: The model has no variable hohe. Did you mean höhe\?/],
  ['time,x\n0,1', /in.csv:1: x is written by the model/],
  ['time,stop,Stop\n0,1,1', /two columns are called stop/],
  ['time,höhe (cm)\n0,1', /höhe is in m, not cm/],
  ['Title\ntime,höhe\n0,1\n\n1,fast', /in.csv:5: höhe takes a finite number, not "fast"/],
  ['time,höhe\n0,-9', /in.csv:2: -9 is outside the range/],
  ['time,stop\n0,2', /stop is a boolean/],
  ['time,höhe\n2,1\n1,1', /in.csv:3: time goes back from 2 to 1/],
  ['time,höhe\n0,1\n#N/A,1', /in.csv:3: "#N\/A" is not a time/],
  ['time,höhe\n00:01,1', /in.csv:2: "00:01" is not a time/],
  ['time,höhe\n0,1,5', /in.csv:2: "5" in column 3 has no heading/],
  ['time,höhe\n0,"1,250"', /in.csv:2: 1,250 could be a decimal or have a thousands separator/],
  ['time;höhe\n0,5;1.250', /use different marks/],
  ['time,höhe\n0,1\n1,"2\n2,3', /in.csv:3: a quotation mark is out of place/],
  ['PK\x03\x04\0\0', /not a text file/],
])('refuses %j', (content, message) => {
  expect(() => read(content)).toThrow(message);
});

it('refuses a file past the size limit without reading it', () => {
  const file = join(scratch({ 'big.csv': CLEAN }), 'big.csv');
  truncateSync(file, 2 ** 30);
  expect(() => readTimedInputs(file, system)).toThrow('larger than the limit of 64 MB');
});
