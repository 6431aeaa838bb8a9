import { expect, test } from 'vitest';
import { reloaded } from '../../src/service/reload.ts';
import { instance } from '../../src/settings/installed-cameras.ts';
import { parseSettings } from '../../src/settings/load.ts';

const NTFY = '[[ntfy]]\nurl = "https://ntfy.example.org/camera"\n';

function waitingAfter(before, after, name) {
  const [settings, fresh] = [before, after].map((text) => parseSettings(text, 'config.toml'));
  return reloaded(Object.freeze(settings), fresh, instance(name)).pending;
}

test('the watcher speaks for a first target, since no notifier runs to do so', () => {
  expect(waitingAfter('', NTFY)).toBe('A restart is needed to apply ntfy; run sudo mywebcam install --notify');
  expect(waitingAfter(NTFY, `${NTFY}cooldown = 5`)).toBeUndefined();
});

test('what has to wait comes with the command that applies it', () => {
  expect(waitingAfter('', 'png = false', 'door')).toMatch(/png; run sudo systemctl restart webcam@door.service$/);
  expect(waitingAfter('', 'remote-control = true', 'door')).toMatch(/; run sudo mywebcam install --name door$/);
});

test("sound needs install for a USB camera's sandbox, and only a restart for a network camera", () => {
  expect(waitingAfter('', 'sound = true')).toMatch(/sound; run sudo mywebcam install$/);
  expect(waitingAfter('sound = true', '')).toMatch(/sound; run sudo mywebcam install$/);
  const rtsp = 'source = "rtsp://192.0.2.7/"\n';
  expect(waitingAfter(rtsp, `${rtsp}sound = true`)).toMatch(/sound; run sudo systemctl restart webcam.service$/);
});

test('a reload gives new settings with only the changes that can apply at once', () => {
  const [current, fresh] = ['', 'threshold = 900\npng = false'].map((text) => parseSettings(text, 'config.toml'));
  expect(reloaded(Object.freeze(current), fresh).settings).toEqual({ ...current, threshold: 900 });
});

test('a new folder for copies needs install, which opens the sandbox; a remote is left to the notifier', () => {
  const copy = (to) => `${NTFY}[[copy]]\nto = "${to}"\n`;
  const install = 'A restart is needed to apply copy; run sudo mywebcam install --notify';
  expect(waitingAfter(NTFY, copy('/mnt/nas/a'))).toBe(install);
  expect(waitingAfter(copy('/mnt/nas/a'), copy('/mnt/nas/b'))).toBe(install);
  expect(waitingAfter('', '[[copy]]\nto = "/mnt/nas/a"')).toBe(install);
  expect(waitingAfter(copy('/mnt/nas/a'), `${copy('/mnt/nas/a')}max-age = "1d"`)).toBeUndefined();
  expect(waitingAfter(NTFY, copy('nas:camera'))).toBeUndefined();
  expect(waitingAfter('', '[[heartbeat]]\nurl = "https://example.org/ping"')).toMatch(/heartbeat; .* --notify$/);
});
