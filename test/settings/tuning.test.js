import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { areaOf } from '../../src/image/mask.ts';
import { View } from '../../src/image/view.ts';
import { loadSettings } from '../../src/settings/load.ts';
import { writtenSchedule } from '../../src/settings/schedule.ts';
import { addedPrivacy, readTuning } from '../../src/settings/tuning.ts';
import { ownSetup } from '../../src/settings/which-camera.ts';
import { describeTuning } from '../../src/setup/doctor/tuning.ts';
import { scratch } from '../support/folders.js';

function folderWith(changes) {
  const folder = scratch();
  writeFileSync(join(folder, '.tuning.json'), JSON.stringify({ format: 1, changes }));
  return folder;
}

test('a private area hides the same part of the scene after any turn and flip', () => {
  const turns = [0, 90, 180, 270].flatMap((rotate) =>
    ['none', 'horizontal', 'vertical'].map((flip) => ({ rotate, flip })),
  );
  const frame = { width: 40, height: 20 };
  const hiddenAt = (turn, shape) => [...new View({ ...turn, hidden: areaOf([shape]) }).mask(frame)(frame)];
  for (const drawnAt of turns) {
    const folder = folderWith({ privacy: { value: [['10%', '20%', '30%', '50%']], replaces: [], drawnAt } });
    for (const turn of turns) {
      const shapes = addedPrivacy(readTuning([folder], loadSettings({ flags: turn })));
      expect(hiddenAt(turn, shapes.at(-1)), JSON.stringify([drawnAt, turn])).toEqual(hiddenAt(drawnAt, shapes[0]));
    }
  }
});

test('a schedule is written back as entries that mean the same', () => {
  const spansOf = (schedule) => new Set(loadSettings({ flags: { schedule } }).schedule);
  const given = ['Mon-Fri 08:00-18:00', '22:00-06:00', 'Sat,Sun', 'Fri-Mon 18:30-24:00'];
  expect(spansOf(writtenSchedule([...spansOf(given)]))).toEqual(spansOf(given));
});

test('a run that saves elsewhere follows the camera’s changes, unless a flag says otherwise', () => {
  const output = folderWith({ threshold: { value: 900, replaces: 700 } });
  const config = join(scratch(), 'config.toml');
  writeFileSync(config, `output = "${output}"`);
  const thresholdWith = (flags) => ownSetup({ config, flags }).settings.threshold;
  expect([{}, { output: scratch() }, { threshold: 700 }].map(thresholdWith)).toEqual([900, 900, 700]);
  expect(describeTuning(ownSetup({ config }).tuning)).toContain('threshold is 900 (config: 700)');
});

test.each([{ source: { value: '/dev/video9', replaces: null } }, { privacy: { value: 'left', replaces: [] } }])(
  'a file with %j is taken as damaged',
  (changes) => {
    const { settings, tuning } = ownSetup({ config: '/dev/null', flags: { output: folderWith(changes) } });
    expect(settings.source).toBeUndefined();
    expect(settings.privacy.flat().map(({ amount }) => amount)).toEqual([0, 0, 100, 100]);
    expect(() => describeTuning(tuning)).toThrow(/is damaged/);
  },
);
