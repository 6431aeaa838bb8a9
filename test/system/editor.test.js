// The real page, in a browser outside the machine, saves areas through the sandboxed viewer and watcher.
import sharp from 'sharp';
import { expect, test } from 'vitest';
import { hashPassword } from '../../src/viewer/password-hash.ts';
import { freePort } from '../support/ports.js';
import { logIn, visitor } from '../viewer/visit.js';
import { SMALL_MJPEG, useBox } from './support/box.js';

const port = await freePort();
const box = useBox(undefined, port);
const visit = visitor();
const OUTPUT = '/home/pi/camera';
const CONFIG = `output = "${OUTPUT}"
png = false
listen = "0.0.0.0:${port}"
password-hash = "${await hashPassword('open sesame')}"
viewer-edit = true

[[command]]
run = ["/bin/true"]
`;

/** The brightest level in the left third of a new picture. */
async function leftLevel() {
  const third = sharp(await box.saves(OUTPUT)).extract({ left: 0, top: 0, width: 100, height: 240 });
  return (await third.raw().toBuffer()).reduce((max, level) => Math.max(max, level));
}

test('a private area and a zone that are saved on the page hold at once, and after a restart', async () => {
  await box.installPackage();
  await box.sh('install -d -m 700 /home/pi; mkdir -p /etc/mywebcam; cat >/etc/mywebcam/config.toml', CONFIG);
  await box.sh('mywebcam install --camera 03f0:e207 --viewer --notify');
  await box.plug({ modes: [SMALL_MJPEG] });
  expect(await leftLevel()).toBeGreaterThan(50);
  // The first request starts the viewer, which is slow here.
  await box.run(`curl --silent --max-time 120 http://127.0.0.1:${port}/`);

  const { page, text } = await visit({ url: `http://127.0.0.1:${port}/` }, {}, '#view=edit');
  page.setDefaultTimeout(90_000);
  await logIn(page, 'open sesame');
  for (const [kind, left, right] of [
    ['privacy', 0.005, 0.45],
    ['zone', 0.6, 0.9],
  ]) {
    await page.click(`#add-${kind}`);
    const view = await page.locator('#view').boundingBox();
    for (const [i, x] of [left, right, right, left].entries())
      await page.mouse.click(view.x + x * view.width, view.y + (i < 2 ? 2 : view.height - 2));
  }
  await page.click('#save');
  await text('#news').toBe('Saved, and in effect.');
  await page.goto('about:blank');
  expect(await leftLevel()).toBeLessThan(8);
  await expect.poll(() => box.sh('journalctl -u webcam-notify -o cat')).toContain('Reloaded the config');
  expect(await box.sh('cat /etc/mywebcam/config.toml')).toBe(CONFIG.trim());

  // A target may name the new zone, in every program that reads the config.
  await box.sh(`echo 'zones = ["zone-1"]' >>/etc/mywebcam/config.toml; mywebcam install; systemctl restart webcam`);
  expect(await leftLevel()).toBeLessThan(8);
  await box.statusBecomes(/^Notifying/, 'webcam-notify');
  await box.statusBecomes(/Changed in the viewer: zone, privacy/);
  expect((await box.run('mywebcam doctor')).stdout).toMatch(
    /ok +viewer +Changed there: zone is zone-1 .*privacy has 1 area more.*\/var\/lib\/mywebcam\/\.tuning\.json/,
  );
});
