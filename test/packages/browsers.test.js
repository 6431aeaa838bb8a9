// The viewer's page in Firefox and WebKit: live video, a clip with sound, and the recording, all from a real watcher.
import { execFileSync, spawn } from 'node:child_process';
import { launch } from 'puppeteer-core';
import { expect, onTestFinished } from 'vitest';
import { scratch } from '../support/folders.js';
import { cameraWithSound, watchedAndServed } from '../support/live-video.js';
import { needs } from '../support/needs.js';
import { freePort } from '../support/ports.js';

const PATIENCE = { timeout: 60_000, interval: 250 };

/** Each browser can `open` an address, `click` a selector, and `run` a function in its page. */
async function firefox() {
  const executablePath = execFileSync('sh', ['-c', 'command -v firefox-esr'], { encoding: 'utf8' }).trim();
  // Puppeteer's profile would let any video play by itself, which an owner's Firefox does not.
  const extraPrefsFirefox = { 'media.autoplay.default': 1 };
  const browser = await launch({ browser: 'firefox', executablePath, extraPrefsFirefox, timeout: 120_000 });
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  return {
    open: (url) => page.goto(url),
    click: (selector) => page.click(selector),
    run: (script, ...args) => page.evaluate(script, ...args),
  };
}

async function webkit() {
  const port = await freePort();
  // WebKit's own sandbox needs namespaces, which a container may refuse.
  const env = { ...process.env, HOME: scratch(), WEBKIT_DISABLE_SANDBOX_THIS_IS_DANGEROUS: '1' };
  const args = ['-a', '-s', '-screen 0 1280x1024x24', 'WebKitWebDriver', `--port=${port}`];
  const driver = spawn('xvfb-run', args, { env, detached: true, stdio: 'ignore' });
  onTestFinished(() => process.kill(-driver.pid));
  const call = async (path, body) => {
    const request = body && { method: 'POST', body: JSON.stringify(body) };
    const { value } = await (await fetch(`http://127.0.0.1:${port}/${path}`, request)).json();
    if (value?.error) throw new Error(`${value.error}: ${value.message}`);
    return value;
  };
  await expect.poll(() => call('status'), PATIENCE).toMatchObject({ ready: true });
  const { sessionId } = await call('session', { capabilities: {} });
  const command = (path, body) => call(`session/${sessionId}/${path}`, body);
  return {
    open: (url) => command('url', { url }),
    async click(selector) {
      const [id] = Object.values(await command('element', { using: 'css selector', value: selector }));
      await command(`element/${id}/click`, {});
    },
    run: (script, ...args) => command('execute/sync', { script: `return (${script})(...arguments)`, args }),
  };
}

/** Runs in the page. */
function stateOf(selector) {
  const video = document.querySelector(selector);
  if (!video) return { isReady: false };
  const { played, paused, videoWidth } = video;
  const lengths = Array.from({ length: played.length }, (_, i) => played.end(i) - played.start(i));
  return {
    isReady: video.readyState >= video.HAVE_METADATA,
    paused,
    videoWidth,
    error: video.error?.message ?? null,
    isShown: getComputedStyle(video).opacity === '1' && video.offsetWidth > 0,
    hasSound: video.mozHasAudio ?? video.audioTracks.length > 0,
    hasPlayed: Math.max(0, ...lengths) > 2 && video.getVideoPlaybackQuality().totalVideoFrames > 15,
  };
}

for (const [name, start, programs] of [
  ['Firefox', firefox, ['firefox-esr']],
  ['WebKit', webkit, ['WebKitWebDriver', 'xvfb-run']],
]) {
  needs(
    'ffmpeg',
    'GstRtspServer',
    ...programs,
  )(`${name} plays live video, a clip and the recording, with sound`, async () => {
    const browser = await start();
    const settings = { sound: true, clips: true, recording: '1d', threshold: 1 };
    const { watcher, url } = await watchedAndServed({ source: await cameraWithSound(), ...settings });
    async function expectToPlay(address, selector, button) {
      const state = () => browser.run(stateOf, selector);
      await browser.open('about:blank');
      await browser.open(url + address);
      // The recording loads before it is played, and a clip only then.
      await expect.poll(state, PATIENCE).toMatchObject(button === '#play' ? { paused: true } : { isReady: true });
      if (button) await browser.click(button);
      const playing = { hasPlayed: true, hasSound: true, isShown: true, videoWidth: 320, error: null };
      await expect.poll(state, PATIENCE).toMatchObject(playing);
    }

    await expectToPlay('', 'video#live-video');
    const { frames } = await watcher.now();
    await expect.poll(async () => (await watcher.now()).frames, PATIENCE).toBeGreaterThan(frames + 10);
    await watcher.stop();
    const [{ id, start: time }] = await watcher.events();
    await expectToPlay(`#event=${encodeURIComponent(id)}&kind=motion`, 'video#clip', '#play');
    await expectToPlay(
      `#view=recording&at=${time.slice(11, 19)}&day=${time.slice(0, 10)}`,
      'video#recording',
      '#play-recording',
    );
  });
}
