import { execFileSync } from 'node:child_process';
import { chromium } from 'playwright-core';

const FEATURES_OFF = [
  // Pages of the browser's own, which it would load for every window at more cost than the page under test.
  ...['WebUIOmniboxPopup', 'WebUIOmniboxAimPopup', 'WebUIOmniboxFullPopup', 'PreloadTopChromeWebUI', 'InitialWebUI'],
  ...['WebUIReloadButton', 'SpareRendererForSitePerProcess'],
  // This list replaces Playwright's, so it repeats those that use the network or change how a page loads.
  ...['MediaRouter', 'OptimizationHints', 'NetworkTimeServiceQuerying', 'PreconnectToSearch', 'AimEnabled'],
  ...['LensOverlay', 'ThirdPartyStoragePartitioning', 'SuppressFullscreenFromUnfocusedView'],
  ...['HttpsUpgrades', 'HttpsFirstBalancedModeAutoEnable', 'PaintHolding', 'DestroyProfileOnBrowserClose'],
  ...['AvoidUnnecessaryBeforeUnloadCheckSync', 'AvoidCorsURLLoaderRestartOnRedirect'],
];

/** The system's Chromium, kept from calling home. */
export function launchChromium(moreArgs = []) {
  const executablePath = execFileSync('sh', ['-c', 'command -v chromium'], { encoding: 'utf8' }).trim();
  const args = ['--disable-gpu', '--disable-quic', '--disable-background-networking', '--disable-component-update'];
  return chromium.launch({ executablePath, args: [...args, ...moreArgs, `--disable-features=${FEATURES_OFF}`] });
}
