import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { pipeline } from 'node:stream';
import { expect } from 'vitest';
import { filesIn, logOf } from '../support/cli.js';
import { scratch } from '../support/folders.js';
import { hungWatcher } from '../support/hung-watcher.js';
import { needs } from '../support/needs.js';
import { freePort } from '../support/ports.js';
import { mosquitto } from './mosquitto.js';
import { box, certificate, listenOnLoopback, PAIR } from './support.js';

const test = needs('mosquitto');

async function onBroker(...lines) {
  const broker = await mosquitto(...lines);
  return { broker, heard: await broker.subscriber(), camera: box({ mqtt: { url: broker.url, name: 'porch' } }) };
}

const trial = async (mqtt) => (await box({ mqtt }).run(['--test']).done).stdout;

test('a name in any script is in the topics as it is, and in the ids as ASCII', async () => {
  const broker = await mosquitto();
  const [heard, camera] = [await broker.subscriber(), box({ mqtt: { url: broker.url, name: 'Gård 2' } })];
  await camera.watcher();
  await camera.notifier();
  const topics = ['mywebcam/Gård 2/status', 'homeassistant/device/mywebcam_G_ue5_rd_u20_2/config'];
  await expect.poll(() => heard.heard.map(({ topic }) => topic)).toEqual(expect.arrayContaining(topics));
  expect(JSON.parse(heard.texts('/config')[0]).device.name).toBe('Gård 2');
});

test('events, motion, the picture and availability are published, and the states retained', async () => {
  const broker = await mosquitto();
  const [heard, camera] = [await broker.subscriber(), box({ mqtt: { url: broker.url } })];
  await camera.watcher();
  const notifier = await camera.notifier();
  await expect.poll(() => heard.texts('/status')).toHaveLength(1);
  await camera.begin();
  await expect.poll(() => heard.texts('/motion')).toEqual(['OFF', 'ON']);
  const base = `mywebcam/${hostname()}`;
  expect(heard.heard.slice(-3).map(({ topic }) => topic)).toEqual([
    `${base}/picture`,
    `${base}/event`,
    `${base}/motion`,
  ]);
  await camera.end();
  await expect.poll(() => heard.texts('/motion')).toEqual(['OFF', 'ON', 'OFF']);
  expect(heard.events()).toEqual(PAIR);
  expect((await notifier.stop()).status).toBe(0);

  const late = await broker.subscriber();
  await expect.poll(() => late.heard).toHaveLength(5);
  expect(late.texts('/availability')).toEqual(['offline']);
  expect(late.texts('/motion')).toEqual(['OFF']);
  expect(late.events()).toEqual([]);
  expect(late.payloads('/picture')).toEqual([readFileSync(join(camera.output, filesIn(camera.output)[0]))]);
});

test('a killed watcher leaves motion off, a test disturbs nothing, and a killed notifier leaves its will', async () => {
  const { heard, camera } = await onBroker();
  const watcher = await camera.watcher();
  await camera.begin();
  const notifier = await camera.notifier();
  await expect.poll(() => heard.json('/status')).toMatchObject([{ state: 'watching', score: 12, free: 5e9 }]);
  watcher.stop();
  await expect.poll(() => heard.json('/status').at(-1).state).toBe('stopped');
  expect(heard.texts('/motion')).toEqual(['ON', 'OFF']);
  expect((await camera.run(['--test']).done).status).toBe(0);
  await notifier.stop('SIGKILL');
  await expect.poll(() => heard.texts('/availability')).toEqual(['online', 'offline']);
  expect(heard.events()).toEqual(['motion-started', 'test']);
});

test('the status tells a hung watcher from a stopped one', async () => {
  const { heard, camera } = await onBroker();
  const stop = await hungWatcher(camera.output);
  await camera.notifier();
  await expect.poll(() => heard.json('/status').at(-1)).toMatchObject({ state: 'stopped', unresponsive: true });
  stop();
  await expect.poll(() => heard.json('/status').at(-1)).toMatchObject({ state: 'stopped', unresponsive: false });
});

test('Home Assistant is told of a device whose topics all exist, and again when it restarts', async () => {
  const { heard, camera } = await onBroker();
  await camera.motion(Date.now() - 3_600_000);
  await camera.notifier();
  const configs = () => heard.json('homeassistant/device/mywebcam_porch/config');
  await expect.poll(() => heard.payloads('/picture')).toHaveLength(1);
  const [{ device, origin, components }] = configs();
  expect({ device, origin, components }).toMatchObject({
    device: { identifiers: ['mywebcam_porch'], name: 'porch' },
    origin: { name: 'mywebcam' },
    components: {
      motion: { platform: 'binary_sensor', device_class: 'motion', state_topic: 'mywebcam/porch/motion' },
      picture: { platform: 'image', image_topic: 'mywebcam/porch/picture' },
      disk: { entity_category: 'diagnostic' },
    },
  });
  const entities = Object.values(components);
  expect(new Set(entities.map(({ unique_id }) => unique_id)).size).toBe(entities.length);
  const text = JSON.stringify(components);
  const captured = (pattern) => [...text.matchAll(pattern)].map(([, group]) => group);
  const [topics, fields] = [captured(/topic":"(.*?)"/g), captured(/value_json\.([\w.]+)/g)];
  expect(topics).toContain('mywebcam/porch/status');
  expect(fields).toContain('unresponsive');
  for (const topic of topics) expect(heard.payloads(topic), topic).not.toEqual([]);
  for (const field of fields) expect(heard.json('/status')[0]).toHaveProperty(field);

  await heard.client.publishAsync('homeassistant/status', 'online');
  await expect.poll(configs).toHaveLength(2);
});

test('no event is lost when the broker and the notifier are killed in mid-stream', async () => {
  // Each change is written at once, so that the broker itself keeps what it has acknowledged.
  const lines = [
    'persistence true',
    `persistence_location ${scratch()}/`,
    'autosave_interval 1',
    'autosave_on_changes true',
  ];
  const broker = await mosquitto(...lines);
  const camera = box({ mqtt: { url: broker.url } });
  const subscribers = [];
  const subscribe = async () => subscribers.push(await broker.subscriber({ clientId: 'home', clean: false }));
  const seqs = () => [...new Set(subscribers.flatMap(({ json }) => json('/event').map(({ seq }) => seq)))];
  const stream = async () => {
    const before = seqs().length;
    for (let i = 0; i < 20; i++) await camera.motion();
    await expect.poll(() => seqs().length, { interval: 1 }).toBeGreaterThan(before);
  };
  await subscribe();
  let notifier = await camera.notifier();
  await stream();
  await notifier.stop('SIGKILL');
  notifier = await camera.notifier();
  await stream();

  // Frozen first, so that a message is surely on its way when it dies.
  broker.signal('SIGSTOP');
  for (let i = 0; i < 20; i++) await camera.motion();
  await broker.kill();
  await expect.poll(() => notifier.stderr).toContain('will try again');
  await broker.start();
  await subscribe();
  await stream();

  await Promise.all([broker.kill(), notifier.stop('SIGKILL')]);
  await camera.motion();
  await camera.notifier();
  await broker.start();
  await subscribe();
  await expect.poll(seqs).toEqual(logOf(camera.output).map(({ seq }) => seq));
  expect(seqs()).toHaveLength(162);
});

test('a backlog goes to the event topic alone, and the states tell the present before it is online', async () => {
  const { broker, heard, camera } = await onBroker();
  // The broker is out of the notifier's reach, while the subscriber misses nothing.
  const port = await freePort();
  camera.configure({ mqtt: { url: `mqtt://127.0.0.1:${port}`, name: 'porch', discovery: false } });
  await camera.watcher();
  const notifier = await camera.notifier();
  await expect.poll(() => notifier.stderr).toContain('will try again');
  for (let i = 0; i < 3; i++) await camera.motion();
  const relay = (socket) => pipeline(socket, connect(broker.port, '127.0.0.1'), socket, () => {});
  await listenOnLoopback(createServer(relay), port);
  await expect.poll(() => heard.payloads('/picture')).toHaveLength(1);
  const topics = heard.heard.map(({ topic }) => topic.split('/').at(-1)).filter((end) => end !== 'config');
  expect(topics).toEqual([...Array(6).fill('event'), 'motion', 'status', 'availability', 'picture']);
  await camera.motion();
  await expect.poll(() => heard.texts('/motion')).toEqual(['OFF', 'ON', 'OFF']);
  expect(heard.events()).toEqual(Array(4).fill(PAIR).flat());
});

needs('mosquitto', 'openssl')(
  'TLS and credentials are checked both ways, and no failure shows the password',
  async () => {
    const [server, client, passwords] = [certificate('broker'), certificate('camera'), join(scratch(), 'passwords')];
    const [username, password] = ['camera', 'hunter:@2'];
    execFileSync('mosquitto_passwd', ['-b', '-c', passwords, username, password]);
    const tls = [
      `certfile ${server.cert}`,
      `keyfile ${server.key}`,
      `cafile ${client.cert}`,
      'require_certificate true',
    ];
    const { port } = await mosquitto(`password_file ${passwords}`, ...tls);
    const good = { url: `mqtts://127.0.0.1:${port}`, username, password, ca: server.cert, ...client };
    const inUrl = `mqtts://${username}:${encodeURIComponent(password)}@127.0.0.1:${port}`;
    for (const [change, outcome] of [
      [{}, /^ok /],
      [{ url: inUrl, username: undefined, password: undefined }, /^ok /],
      [{ password: 'hunter3' }, /refused the login; check username and password/],
      [{ ca: undefined }, /^FAILED .*self.signed certificate/],
      [{ cert: undefined, key: undefined }, /^FAILED /],
      [{ ca: `${passwords}.missing` }, /Cannot read mqtt.ca/],
      [{ url: inUrl.replace('mqtts', 'mqtt') }, /start mqtt.url with mqtts/],
    ]) {
      const line = await trial({ ...good, ...change });
      expect(line).toMatch(outcome);
      expect(line).not.toContain('hunter');
    }
  },
);

test('access rules that forbid events are reported, and those that forbid only discovery stop nothing', async () => {
  const rules = join(scratch(), 'acl');
  writeFileSync(rules, 'topic read #\ntopic write mywebcam/porch/#\n');
  const { broker, heard, camera } = await onBroker(`acl_file ${rules}`);
  expect(await trial({ url: broker.url, name: 'shed' })).toMatch(
    /FAILED .* refused mywebcam\/shed\/event .*access rules/,
  );
  await camera.motion();
  const notifier = await camera.notifier();
  await expect.poll(heard.events).toEqual(PAIR);
  await expect.poll(() => notifier.stderr).toContain('refused homeassistant/device');
});

for (const limit of ['message_size_limit', 'max_packet_size']) {
  test(`a picture beyond the broker's ${limit} does not keep events back`, async () => {
    const { heard, camera } = await onBroker(`${limit} 10000`);
    await camera.motion(undefined, 50_000);
    const notifier = await camera.notifier();
    await expect.poll(heard.events).toEqual(PAIR);
    await expect.poll(() => notifier.stderr).toContain('picture');
  });
}

test('a broker that knows only MQTT 3.1.1 is spoken to in that', async () => {
  const { broker, heard } = await onBroker();
  const UNACCEPTABLE_VERSION = Buffer.from([0x20, 2, 0, 1]);
  const old = createServer((socket) =>
    socket
      .on('error', () => {})
      .once('data', (hello) => {
        if (hello[hello.indexOf('MQTT') + 4] === 5) return socket.end(UNACCEPTABLE_VERSION);
        const onward = connect(broker.port, '127.0.0.1').on('error', () => {});
        onward.write(hello);
        socket.pipe(onward).pipe(socket);
      }),
  );
  expect(await trial({ url: `mqtt://127.0.0.1:${await listenOnLoopback(old)}` })).toMatch(/^ok /);
  await expect.poll(heard.events).toEqual(['test']);
});

test('a broker is reached over WebSocket too', async () => {
  const port = await freePort();
  const { heard } = await onBroker(`listener ${port} 127.0.0.1`, 'protocol websockets', 'socket_domain ipv4');
  expect(await trial({ url: `ws://127.0.0.1:${port}/mqtt` })).toMatch(/^ok /);
  await expect.poll(heard.events).toEqual(['test']);
});

const CONFIG = 'homeassistant/device/mywebcam_porch/config';
const PICTURE = 'mywebcam/porch/picture';

/** Runs a notifier with these settings until it has said all that it has to say. */
async function runOnce({ broker, heard, camera }, settings) {
  const before = heard.texts('/status').length;
  camera.configure({ mqtt: { url: broker.url, name: 'porch', ...settings } });
  const notifier = await camera.notifier();
  await expect.poll(() => heard.texts('/status').length).toBeGreaterThan(before);
  return notifier.stop();
}

/** What a newcomer is sent, by topic. A broker sends what it retains before anything later. */
async function retainedOn(broker) {
  const late = await broker.subscriber();
  await late.client.publishAsync('end', 'end');
  await expect.poll(() => late.texts('end')).toContain('end');
  return Object.fromEntries(late.heard.map(({ topic, payload }) => [topic, payload]));
}

test('turning attach off takes back the picture and its entity, and turning discovery off the device', async () => {
  const setup = await onBroker();
  const { broker, heard, camera } = setup;
  await camera.motion();
  await runOnce(setup, {});
  camera.configure({ mqtt: { url: broker.url, name: 'porch', attach: false, discovery: false } });
  expect((await camera.run(['--test']).done).status).toBe(0);
  expect(Object.keys(await retainedOn(broker))).toEqual(expect.arrayContaining([CONFIG, PICTURE]));

  await camera.motion();
  await runOnce(setup, { attach: false });
  const [whole, removal, rest] = heard.json(CONFIG).map(({ components }) => components);
  expect(removal).toEqual({ ...whole, picture: { platform: 'image' } });
  expect(rest).toEqual({ ...whole, picture: undefined });
  const retained = await retainedOn(broker);
  expect(retained[PICTURE]).toBeUndefined();
  expect(JSON.parse(retained[CONFIG]).components).toEqual(rest);

  await camera.motion();
  await runOnce(setup, { discovery: false });
  const after = Object.keys(await retainedOn(broker));
  expect(after).not.toContain(CONFIG);
  expect(after).toContain(PICTURE);
});

test('a topic that may not be cleared is reported only if something is retained there', async () => {
  const rules = join(scratch(), 'acl');
  const writable = ['event', 'motion', 'status', 'availability'].map((end) => `topic write mywebcam/porch/${end}`);
  writeFileSync(rules, ['topic read #', ...writable, 'user owner', 'topic #', ''].join('\n'));
  const setup = await onBroker(`acl_file ${rules}`);
  const off = { attach: false, discovery: false };
  expect((await runOnce(setup, off)).stderr).not.toContain('access rules');
  const owner = await setup.broker.subscriber({ username: 'owner' });
  await owner.client.publishAsync(PICTURE, 'jpeg', { retain: true, qos: 1 });
  const notifier = await setup.camera.notifier();
  await expect.poll(() => notifier.stderr).toContain(`does not let ${PICTURE} be cleared`);
});

test('a broker that hangs up on a topic which is being cleared still gets its events', async () => {
  const { broker, heard, camera } = await onBroker();
  const strict = createServer((socket) => {
    const onward = connect(broker.port, '127.0.0.1').on('error', () => {});
    onward.pipe(socket).on('error', () => {});
    socket.on('data', (bytes) => (bytes.includes(CONFIG) ? socket.destroy() : onward.write(bytes)));
    socket.on('close', () => onward.destroy());
  });
  camera.configure({
    mqtt: { url: `mqtt://127.0.0.1:${await listenOnLoopback(strict)}`, name: 'porch', discovery: false },
  });
  await camera.motion();
  const notifier = await camera.notifier();
  await expect.poll(heard.events).toEqual(PAIR);
  await expect.poll(() => notifier.stderr).toContain(`does not let ${CONFIG} be cleared`);
});
