import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';

const ROOT = join(import.meta.dirname, '../..');
const read = (path) => readFileSync(join(ROOT, path), 'utf8');
const firstCells = read('docs/troubleshooting.md')
  .match(/^\| `[^|]+/gm)
  .join('');
const phrases = [...firstCells.matchAll(/`(?:N )?([^`]+)`/g)].map(([, phrase]) => phrase);

test('every phrase on the troubleshooting page is one that the program says', () => {
  const files = readdirSync(join(ROOT, 'src'), { recursive: true }).filter((path) => path.endsWith('.ts'));
  const source = files.map((path) => read(`src/${path}`)).join('');
  expect(phrases.length).toBeGreaterThan(25);
  expect(phrases.filter((phrase) => !source.includes(phrase))).toEqual([]);
});

test('every fault that a camera or the disk can put in the status has its row', () => {
  const files = [
    'capture/v4l2/camera',
    'capture/v4l2/mode-fallback',
    'capture/v4l2/format',
    'capture/certificate',
    'capture/http/source',
    'capture/libcamera/faults',
    'capture/libcamera/gstreamer',
    'capture/libcamera/modes',
    'capture/source',
    'store/disk/output-folder',
    'store/retention/retention',
  ];
  const faults = files.flatMap((path) =>
    read(`src/${path}.ts`)
      .replace(/new NotSaving\(\s*`/g, 'new Fault(`Not saving: ')
      .match(/(?<=new (Fault|Outage)\(\s*`)[A-Z$][^`]+/g),
  );
  expect(faults.length).toBeGreaterThan(15);
  expect(faults.filter((fault) => !phrases.some((phrase) => fault.includes(phrase)))).toEqual([]);
});
