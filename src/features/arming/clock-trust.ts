// The time, and whether it can be believed. A Raspberry Pi has no clock of its own, and wakes up in the past.

import { execFile } from 'node:child_process';
import { existsSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { promisify } from 'node:util';
import koffi from 'koffi';
import { clock } from '../../base/clock.ts';
import { HOUR_MS } from '../../base/time.ts';

/** A hardware clock with a flat battery starts long before this. */
const EARLIEST_MS = Date.UTC(2025, 0);
/** A hardware clock may keep local time. */
const ZONES_MS = 15 * HOUR_MS;
/** What adjtimex returns for a clock that nothing keeps right. */
const TIME_ERROR = 5;
const ASK_AGAIN_MS = 10_000;

let verdict: { trusted: Promise<boolean>; untilMs: number } | undefined;

/** An open page asks every second, and finding out may take another program. */
export function isClockTrusted(): Promise<boolean> {
  const now = clock.monotonicMs();
  if (!verdict || now > verdict.untilMs) verdict = { trusted: examine(), untilMs: now + ASK_AGAIN_MS };
  return verdict.trusted;
}

async function examine(): Promise<boolean> {
  if (clock.wallMs() < EARLIEST_MS) return false;
  if (existsSync('/run/systemd/timesync/synchronized')) return true;
  return (await hardwareAgrees()) || (await isSetByHost()) || isSynchronised();
}

/** A virtual machine gets the time from its host, and may have no hardware clock to show for it. */
async function isSetByHost(): Promise<boolean> {
  const file = '/sys/devices/system/clocksource/clocksource0/available_clocksource';
  return /kvm-clock|xen|hyperv/.test(await readFile(file, 'latin1').catch(() => ''));
}

async function hardwareAgrees(): Promise<boolean> {
  const seconds = await readFile('/sys/class/rtc/rtc0/since_epoch', 'latin1').catch(() => '');
  return Math.abs(1000 * Number(seconds) - clock.wallMs()) < ZONES_MS;
}

/** By any time daemon. The sandbox forbids even reading that from the kernel, so there systemd is asked. */
async function isSynchronised(): Promise<boolean> {
  // All zeros is a `struct timex` that sets nothing.
  const state: number = koffi.load(null).func('int adjtimex(void *)')(Buffer.alloc(256));
  if (state >= 0) return state !== TIME_ERROR;
  const asked = promisify(execFile)('timedatectl', ['show', '--value', '--property=NTPSynchronized'], {
    timeout: 5000,
  });
  return (await asked.catch(() => undefined))?.stdout.trim() === 'yes';
}
