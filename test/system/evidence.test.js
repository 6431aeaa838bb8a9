// The recording, keep, delete and export inside the sandbox, with real users and a camera whose name is not ASCII.
import { expect, test } from 'vitest';
import { SMALL_MJPEG, useBox } from './support/box.js';

const box = useBox();
const UNIT = '"$(systemd-escape --template=webcam@.service dörr)"';
const as = (user, command) => box.run(`cd /tmp; runuser -u ${user} -- mywebcam ${command}`);
const events = async () => JSON.parse((await as('owner', 'events --json')).stdout);
const ended = async () => (await events()).filter(({ end }) => end);

test('udev starts a camera of that name, and it records', async () => {
  await box.installPackage();
  await box.plug({ modes: [SMALL_MJPEG] });
  await box.sh(`until [ -e /dev/video0 ]; do sleep 0.2; done
    useradd guest; useradd --groups video owner; mywebcam install --name dörr
    printf 'recording = "1d"\\nclip-rate = 2\\npng = false\\n' >/etc/mywebcam/cameras/dörr.toml`);
  await box.unplug();
  await box.plug({ modes: [SMALL_MJPEG] });
  await expect.poll(async () => (await box.run(`systemctl show -P StatusText ${UNIT}`)).stdout).toMatch(/days fit/);
  expect((await box.run('mywebcam doctor')).stdout).toMatch(/ok +recording +Recording/);
});

test('a member of the group video keeps, exports and deletes an event, and nobody else can', async () => {
  await expect.poll(async () => (await events()).at(-1)?.end).toBe(null);
  await as('owner', 'disarm');
  await expect.poll(async () => (await events()).at(-1).end).not.toBe(null);
  const { id, best } = (await ended()).at(-1);
  expect((await as('guest', `keep ${id}`)).status).not.toBe(0);
  expect(await as('owner', `keep ${id}`)).toMatchObject({ status: 0 });
  expect((await as('owner', `delete --yes ${id}`)).stderr).toMatch(/kept/);
  expect((await as('owner', `export ${id} --to parcel.mp4`)).stdout).toMatch(/[\da-f]{64}/);
  await as('owner', `unkeep ${id}`);
  expect(await as('owner', `delete --yes ${id}`)).toMatchObject({ status: 0 });
  expect((await events()).map((event) => event.id)).not.toContain(id);
  await expect.poll(async () => (await box.run(`test -e ${best}`)).status).toBe(1);
});
