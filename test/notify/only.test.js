// Targets with `only`, behind a real store that is told what the model saw.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { localTime } from '../../src/base/time.ts';
import { filesIn } from '../support/cli.js';
import { scratch } from '../support/folders.js';
import { needs } from '../support/needs.js';
import { openStore, shot, visitorAt } from '../support/store.js';
import { mosquitto } from './mosquitto.js';
import { box, PAIR, receiver } from './support.js';

const BOX = { x: 0.2, y: 0.2, width: 0.2, height: 0.5 };

function naming(sections) {
  const camera = box({ objects: true, ...sections }, scratch(), { objects: true });
  const [visitors, { begin }] = [[], camera];
  camera.begin = (...args) => {
    visitors.length = 0;
    return begin.apply(camera, args);
  };
  camera.sees = (kind) => {
    const time = camera.now();
    camera.store.save(shot(time));
    visitors.push(visitorAt(time, { kind, confidence: 0.8, box: BOX }));
    camera.store.setVisitors([...visitors]);
    return camera.store.idle();
  };
  return camera;
}

test('a person who walks into an open event is told of once, with that picture and an unspent cool-down', async () => {
  const [picky, all] = [await receiver(), await receiver()];
  const camera = naming({ webhook: [{ url: picky.url, only: 'person', cooldown: '1h' }, { url: all.url }] });
  const notifier = await camera.notifier();
  await camera.motion();
  await camera.begin();
  await camera.sees('animal');
  await expect.poll(all.events).toEqual([...PAIR, 'motion-started']);
  await camera.sees('person');
  await expect.poll(picky.events).toEqual(['motion-started']);
  const picture = join(camera.output, filesIn(camera.output).at(-1));
  expect(picky.taken()[0].json).toMatchObject({ text: 'Motion: person seen', picture, box: BOX });

  await notifier.stop();
  await camera.notifier();
  await camera.sees('person');
  await camera.end();
  await expect.poll(picky.events).toEqual(PAIR);
  await expect.poll(all.events).toEqual([...PAIR, ...PAIR]);
  expect(all.taken()[3].json).toMatchObject({ picture, objects: [{ kind: 'person', picture }, { kind: 'animal' }] });
});

test('a notifier that was away tells of what was seen or went unchecked, and of nothing else', async () => {
  const hook = await receiver();
  const camera = naming({ webhook: [{ url: hook.url, only: ['person', 'vehicle'] }] });
  for (const during of [
    () => camera.sees('animal'),
    () => camera.sees('vehicle'),
    () => camera.store.markUnchecked(),
  ]) {
    await camera.begin();
    await during();
    await camera.end();
  }
  await camera.notifier();
  await expect.poll(hook.events).toEqual([...PAIR, ...PAIR]);
  const [vehicle, , unchecked] = hook.taken().map(({ json }) => json);
  expect(vehicle.text).toBe('Motion: vehicle seen');
  expect(vehicle.unchecked).toBeUndefined();
  expect(unchecked.text).toBe('Motion started (unchecked)');
  expect(unchecked.unchecked).toBe(true);
  expect(new Set(hook.taken().map(({ json }) => json.seq)).size).toBe(4);
});

test('motion that a crash cut short before any answer is told of as unchecked', async () => {
  const hook = await receiver();
  const camera = naming({ webhook: [{ url: hook.url, only: 'person' }] });
  await camera.begin();
  await camera.store.close();
  const next = openStore(camera.output, { objects: true });
  next.tick();
  await next.idle();
  await camera.notifier();
  await expect.poll(hook.events).toEqual(PAIR);
  expect(hook.taken()[0].json.text).toBe('Motion started (unchecked)');
});

test('a person in a muted event raises no alarm', async () => {
  const hook = await receiver();
  const camera = naming({ webhook: [{ url: hook.url, only: 'person' }] });
  camera.store.armingNotice({
    type: 'notice',
    kind: 'muted',
    time: localTime(Date.now()),
    message: 'Muted',
    origin: 'command',
  });
  await camera.begin();
  await camera.sees('person');
  await camera.notifier();
  // Disk trouble is told of in a look that finds no new line, just after the alarm would have gone out.
  camera.store.cameraNotice(false, 'Gone');
  await expect.poll(hook.events).toEqual(['camera-lost']);
  await camera.watcher().then(({ status }) => Object.assign(status.problems, { disk: 'Full' }));
  await expect.poll(hook.events).toEqual(['camera-lost', 'disk-trouble']);
});

test('with objects off, all motion is unchecked, the log says why, and a command can tell', async () => {
  const said = join(scratch(), 'said');
  const run = ['sh', '-c', 'echo "$MYWEBCAM_EVENT [$MYWEBCAM_OBJECTS] $MYWEBCAM_UNCHECKED" >>"$0"', said];
  const camera = box({ command: [{ run, only: 'person', on: 'motion-started' }] });
  const notifier = await camera.notifier();
  await camera.motion();
  await expect.poll(() => readFileSync(said, 'utf8')).toBe('motion-started [] true\n');
  await expect.poll(() => notifier.stderr).toContain('"only" needs objects = true');
});

needs('mosquitto')('Home Assistant has a sensor for each kind, until objects is turned off', async () => {
  const broker = await mosquitto();
  const mqtt = { url: broker.url, name: 'porch' };
  const [heard, camera] = [await broker.subscriber(), naming({ mqtt })];
  await camera.watcher();
  const notifier = await camera.notifier();
  await expect.poll(() => heard.texts('/animal')).toEqual(['OFF']);
  expect(heard.json('/config')[0].components.animal.state_topic).toBe('mywebcam/porch/animal');
  await camera.begin();
  await camera.sees('animal');
  await expect.poll(() => heard.texts('/animal')).toEqual(['OFF', 'ON']);
  await camera.end();
  await expect.poll(() => heard.texts('/animal')).toEqual(['OFF', 'ON', 'OFF']);
  await notifier.stop();

  camera.configure({ mqtt });
  await camera.notifier();
  await expect.poll(() => heard.texts('/animal').at(-1)).toBe('');
  expect(heard.texts('/person')).toEqual(['OFF', '']);
  const [removal, rest] = heard.json('/config').slice(-2);
  expect(removal.components.person).toEqual({ platform: 'binary_sensor' });
  expect(rest.components.person).toBeUndefined();
});
