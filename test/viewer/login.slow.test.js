import { createServer } from 'node:http';
import { afterAll, expect, onTestFinished } from 'vitest';
import { hashPassword } from '../../src/viewer/password-hash.ts';
import { listenOnLoopback } from '../notify/support.js';
import { scratch } from '../support/folders.js';
import { needs } from '../support/needs.js';
import { launchChromium } from './browser.js';
import { DOCUMENTED, nginx } from './nginx.js';
import { startViewer } from './viewer.js';
import { barriers, logIn } from './visit.js';

const PASSWORD = 'grüne: Tür 7';
const guarded = `password-hash = "${await hashPassword(PASSWORD)}"`;

let browser;
afterAll(async () => (await browser)?.close());

/** The name box.test leads to loopback. To the browser it is a computer on the network, which gets no Sec-Fetch headers. */
async function newPage(options) {
  browser ??= launchChromium(['--host-resolver-rules=MAP box.test 127.0.0.1', '--no-proxy-server']);
  const page = await (await browser).newPage(options);
  const offences = [];
  page.on('response', (response) => response.headers()['www-authenticate'] && offences.push(response.url()));
  page.on('console', (line) => /Content Security Policy/i.test(line.text()) && offences.push(line.text()));
  onTestFinished(async () => {
    await page.close();
    expect(offences).toEqual([]);
  });
  return page;
}

const onNetwork = ({ url }) => url.replace('127.0.0.1', 'box.test');
const asksToLogIn = (page) => page.getByLabel('Password').waitFor();
async function enter(page) {
  const isPage = (response) => response.request().isNavigationRequest() && response.ok();
  await Promise.all([page.waitForResponse(isPage), page.waitForEvent('load'), logIn(page, PASSWORD)]);
}

/** Away from the page itself, which would reload meanwhile. */
async function logOut(page, url) {
  await page.goto(`${url}manifest.webmanifest`);
  const post = () => fetch('api/logout', { method: 'POST', headers: { 'Mywebcam-Order': '1' } }).then(({ ok }) => ok);
  expect(await page.evaluate(post)).toBe(true);
  await page.goto(url);
  await asksToLogIn(page);
}

needs('chromium')("over plain HTTP an alarm's link leads through the login, which then lasts", async () => {
  const viewers = await Promise.all([startViewer(scratch(), guarded), startViewer(scratch(), guarded)]);
  const [first, second] = viewers.map(onNetwork);
  const page = await newPage();
  for (const url of [`${first}#day=2024-03-05`, second]) {
    await page.goto(url);
    await enter(page);
    expect(page.url()).toContain(url);
  }
  await logOut(page, second);
  const failsToLoad = ([tag, src]) =>
    new Promise((onerror) => Object.assign(document.createElement(tag), { src, onerror: () => onerror(true) }));
  expect(await page.evaluate(failsToLoad, ['img', 'snapshot.jpg'])).toBe(true);
  expect(await page.evaluate(failsToLoad, ['video', 'frames/a/b.mp4'])).toBe(true);

  const mail = createServer((_, response) =>
    response.setHeader('content-type', 'text/html').end(`<a href=${first}>Open`),
  );
  await page.goto(`http://127.0.0.1:${await listenOnLoopback(mail)}/`);
  const [arrival] = await Promise.all([page.waitForResponse(first), page.click('a')]);
  expect(arrival.status()).toBe(200);
});

needs('chromium')('the login page fits a small phone, has no barriers, and says how long to wait', async () => {
  const viewer = await startViewer(scratch(), guarded);
  const page = await newPage({ viewport: { width: 320, height: 568 } });
  await page.goto(onNetwork(viewer));
  const problem = () => expect.poll(() => page.getByRole('alert').innerText());
  for (let i = 0; i < 5; i++) {
    await logIn(page, 'a mistake');
    await problem().toBe('That password is wrong.');
  }
  await logIn(page, PASSWORD);
  await problem().toMatch(/^Too many wrong passwords\. Try again in \d+ seconds\.$/);
  expect(await barriers(page)).toEqual([]);
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(320);
  viewer.child.kill();
  await viewer.done;
  await logIn(page, PASSWORD);
  await problem().toContain('cannot be reached');
});

needs(
  'chromium',
  'nginx',
  'openssl',
)('behind nginx the cookie keeps to TLS and to the path', async () => {
  const proxy = await nginx(
    DOCUMENTED.replace('location / ', 'location /camera/ '),
    await startViewer(scratch(), guarded),
  );
  const page = await newPage({ ignoreHTTPSErrors: true });
  await page.goto(`${proxy.url}camera/`);
  const { errors, manifest } = await (await page.context().newCDPSession(page)).send('Page.getAppManifest');
  expect([errors, manifest.startUrl]).toEqual([[], `${proxy.url}camera/`]);
  await enter(page);
  expect(await page.context().cookies()).toMatchObject([{ secure: true, httpOnly: true, path: '/camera' }]);
  await logOut(page, `${proxy.url}camera/`);
});
