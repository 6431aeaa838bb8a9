import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { send } from '../../src/runtime/commands.ts';
import { copyWords } from '../../src/runtime/status.ts';
import { CopyReports } from '../../src/service/copy-reports.ts';
import { ownSetup } from '../../src/settings/which-camera.ts';
import { metricsOf } from '../../src/viewer/metrics.ts';
import { mywebcam, start } from '../support/cli.js';
import { scratch } from '../support/folders.js';
import { virtualClock } from '../support/virtual-clock.js';

const COPY = '[[copy]]\nto = "nas:camera"\n';
const WELL = { to: 'nas:camera', waiting: 0, behindSeconds: 0, lost: 0, problem: null };
const SILENT = { problems: { copy: 'The notifier is not copying events; run sudo mywebcam install --notify' } };

function reportsFor(text) {
  const time = virtualClock(0);
  onTestFinished(time.restore);
  const config = join(scratch(), 'config.toml');
  const configure = (text) => writeFileSync(config, text);
  configure(text);
  const reports = new CopyReports(ownSetup({ config, service: true }));
  const after = (seconds) => time.advance(seconds * 1000).then(() => reports.status);
  return { reports, configure, after };
}

test('a minute without a report is a problem, before the first one and after it', async () => {
  const { reports, after } = reportsFor(COPY);
  expect(await after(59)).toEqual({ problems: {} });
  expect(await after(1)).toEqual(SILENT);
  reports.accept([WELL]);
  expect(await after(59)).toEqual({ copies: [WELL], problems: {} });
  expect(await after(1)).toEqual(SILENT);
});

test('silence is no problem without a copy in the config, as that is now', async () => {
  const { reports, configure, after } = reportsFor('');
  expect(await after(600)).toEqual({ problems: {} });
  configure(COPY);
  reports.onReload();
  expect(await after(60)).toEqual(SILENT);
  reports.accept([WELL]);
  configure('');
  expect(await after(60)).toEqual({ problems: {} });
});

test('a config that has gone bad does not hide the silence', async () => {
  const { configure, after } = reportsFor(COPY);
  configure('[[cop');
  expect(await after(60)).toEqual(SILENT);
});

test.each([
  ['nothing', undefined],
  ['no list', WELL],
  ['a negative count', [{ ...WELL, waiting: -1 }]],
  ['text for a number', [{ ...WELL, behindSeconds: '3' }]],
  ['too many copies', Array(33).fill(WELL)],
])('a report with %s is refused, and the last one stays', (_, report) => {
  const { reports } = reportsFor(COPY);
  reports.accept([WELL]);
  expect(() => reports.accept(report)).toThrow('That is not a report');
  expect(reports.status.copies).toEqual([WELL]);
});

test("a report's text is one short line, and unknown fields are dropped", () => {
  const { reports } = reportsFor(COPY);
  reports.accept([{ ...WELL, to: 'a\nb', problem: 'x'.repeat(5000), more: 1 }]);
  expect(reports.status.copies).toEqual([{ ...WELL, to: 'a b', problem: `${'x'.repeat(599)}…` }]);
});

test.each([
  [{}, 'up to date'],
  [{ waiting: 1, behindSeconds: 40.2 }, '1 event waiting, 40 s behind'],
  [{ waiting: 3, behindSeconds: 600, lost: 2 }, '3 events waiting, 10 min behind, 2 events lost'],
  [{ lost: 1 }, 'up to date, 1 event lost'],
  [{ problem: 'full' }, 'nothing waiting'],
])('%j reads "%s"', (figures, words) => {
  expect(copyWords({ ...WELL, ...figures })).toBe(`Copy to nas:camera: ${words}`);
});

test("a running watcher shows the notifier's report in its status and its metrics", async () => {
  const output = scratch();
  start(['demo', '--output', output]);
  const copies = [{ ...WELL, waiting: 2, behindSeconds: 40, lost: 1, problem: 'the remote is full' }, WELL];
  await expect.poll(() => send(output, 'copies', copies)).toEqual({ ok: true, value: true });
  const reports = JSON.parse((await mywebcam(['status', '--json', '--output', output])).stdout);
  expect(reports).toMatchObject([{ copies, problems: { copy: 'Cannot copy to nas:camera: the remote is full' } }]);
  expect(reports[0].line).toMatch(
    /^Cannot copy to .* · Copy to nas:camera: 2 events waiting, 40 s behind, 1 event lost/,
  );
  expect((await metricsOf(reports).metrics()).split('\n')).toEqual(
    expect.arrayContaining([
      'mywebcam_problem{camera="",kind="copy"} 1',
      'mywebcam_copy_behind_seconds{camera="",to="nas:camera"} 40',
      'mywebcam_copy_waiting_events{camera="",to="nas:camera"} 2',
      'mywebcam_copy_lost_events_total{camera="",to="nas:camera"} 1',
      'mywebcam_copy_failing{camera="",to="nas:camera"} 1',
      'mywebcam_copy_failing{camera="",to="nas:camera #2"} 0',
    ]),
  );
});
