import axe from 'axe-core';
import { afterAll, expect, onTestFinished } from 'vitest';
import { launchChromium } from './browser.js';

export const PHONE = { viewport: { width: 375, height: 667 }, hasTouch: true, isMobile: true };

/** For the top of a test file, whose tests then share a browser. */
export function visitor() {
  let browser;
  afterAll(async () => (await browser)?.close());
  return async (viewer, options, hash = '') => {
    browser ??= launchChromium();
    return open(await (await browser).newPage(options), viewer, hash);
  };
}

/** Every test also holds the page to its own origin, its content policy and no uncaught error. */
async function open(page, viewer, hash) {
  const offences = [];
  page.on('request', (request) => request.url().startsWith(viewer.url) || offences.push(request.url()));
  page.on('pageerror', (error) => offences.push(error.message));
  await page.exposeFunction('offence', (text) => offences.push(text));
  await page.addInitScript(() => addEventListener('securitypolicyviolation', (e) => offence(e.violatedDirective)));
  onTestFinished(async () => {
    await page.close();
    expect(offences).toEqual([]);
  });
  await page.goto(viewer.url + hash);
  const text = (selector) => expect.poll(() => page.locator(selector).allInnerTexts().then(String));
  const property = (selector, name) => expect.poll(() => page.$eval(selector, (element, key) => element[key], name));
  return { page, text, property };
}

/** Fills in the login page. */
export async function logIn(page, password) {
  await page.getByLabel('Password').fill(password);
  await page.getByRole('button', { name: 'Log in' }).click();
}

/** What axe-core finds wrong with the page as it stands, in light and in dark. */
export async function barriers(page) {
  if (!(await page.evaluate(() => 'axe' in window))) await page.evaluate(axe.source);
  const found = [];
  for (const colorScheme of ['dark', 'light']) {
    await page.emulateMedia({ colorScheme });
    const { violations } = await page.evaluate(() => window.axe.run({ preload: false, resultTypes: ['violations'] }));
    for (const { id, nodes } of violations)
      found.push(...nodes.map(({ target, failureSummary }) => `${colorScheme} ${id} ${target}: ${failureSummary}`));
  }
  return found;
}
