// Walks the chain from each camera to its disk, as far as the first broken link.

import { Fault, messageOf } from '../../base/fault.ts';
import { plainText } from '../../base/text.ts';
import { isLibcamera } from '../../capture/libcamera/name.ts';
import { isUrl } from '../../capture/url.ts';
import { turboJpeg } from '../../image/jpeg/turbo.ts';
import { loadSharp } from '../../image/sharp.ts';
import { type Instance, instance as instanceNamed, setUpInstances } from '../../settings/installed-cameras.ts';
import { ownSetup } from '../../settings/which-camera.ts';
import { camera, link, permissions, rule } from './camera-checks.ts';
import { cameraModule, sandbox } from './camera-module.ts';
import type { Check, CheckContext } from './check.ts';
import { copyChecks } from './copy-checks.ts';
import { describeFfmpeg, examineFfmpeg, type FfmpegFacts } from './ffmpeg.ts';
import { soundChecks } from './microphone.ts';
import { areas, arming, deletions, disk, frame, recording, unit } from './service-checks.ts';
import { describeTuning } from './tuning.ts';

const USB_CHAIN = { camera, rule, link, permissions, unit, frame, disk, arming, areas };
const NETWORK_CHAIN = { camera, permissions, unit, frame, disk, arming, areas };
const MODULE_CHAIN = { camera: cameraModule, sandbox, permissions, unit, frame, disk, arming, areas };

function chainFor(context: CheckContext): Record<string, Check> {
  const { source } = context;
  if (isLibcamera(source)) return MODULE_CHAIN;
  return isUrl(source) ? NETWORK_CHAIN : USB_CHAIN;
}

interface Finding {
  readonly check: string;
  readonly ok: boolean;
  readonly message: string;
}

interface Diagnosis {
  readonly ok: boolean;
  readonly jpeg: 'libturbojpeg' | 'sharp';
  /** Why sharp cannot load, if it cannot. */
  readonly sharpProblem: string | null;
  readonly ffmpeg: FfmpegFacts;
  readonly cameras: readonly { name: string | null; unit: string; checks: Finding[] }[];
}

/**
 * Checks the named camera, or else every installed one. With none installed it checks the first, to say what is
 * missing.
 */
export async function diagnose(name?: string): Promise<Diagnosis> {
  const installed = name === undefined ? setUpInstances() : [];
  const cameras = await Promise.all(
    (installed.length > 0 ? installed : [instanceNamed(name)]).map(async (instance) => ({
      name: instance.name ?? null,
      unit: instance.unit,
      checks: await runChecks(instance),
    })),
  );
  const sharpProblem = await loadSharp().then(() => null, messageOf);
  const ok = !sharpProblem && cameras.every(({ checks }) => checks.every((finding) => finding.ok));
  return { ok, jpeg: turboJpeg() ? 'libturbojpeg' : 'sharp', sharpProblem, ffmpeg: await examineFfmpeg(), cameras };
}

async function runChecks(instance: Instance): Promise<Finding[]> {
  const findings: Finding[] = [];
  // The config comes first, since it says what the camera is.
  let check = 'config';
  try {
    const { settings, output, tuning, warnings = [] } = ownSetup({ name: instance.name, service: true });
    findings.push({ check, ok: true, message: ['Every setting is valid', ...warnings].join('. Warning: ') });
    if (tuning.isStored) {
      check = 'viewer';
      findings.push({ check, ok: true, message: describeTuning(tuning) });
    }
    const context: CheckContext = { instance, settings, output, source: settings.source ?? instance.device };
    const chain = { ...chainFor(context), ...(settings.recording < Infinity && { recording }), deletions };
    for (const [name, runCheck] of Object.entries(chain)) {
      check = name;
      findings.push({ check, ok: true, message: await runCheck(context) });
    }
    check = 'copy';
    for (const runCheck of copyChecks(context)) findings.push({ check, ok: true, message: await runCheck(context) });
    // Last, since the first check that fails ends them all, and a microphone costs only the sound.
    check = 'sound';
    const isUsb = chainFor(context) === USB_CHAIN;
    for (const runCheck of isUsb ? soundChecks(context) : [])
      findings.push({ check, ok: true, message: await runCheck(context) });
  } catch (error) {
    if (!(error instanceof Fault)) throw error;
    findings.push({ check, ok: false, message: error.message });
  }
  return findings;
}

export function describeDiagnosis({ cameras, jpeg, sharpProblem, ffmpeg }: Diagnosis): string {
  const line = ({ check, ok, message }: Finding): string =>
    `  ${ok ? 'ok    ' : 'BROKEN'}  ${check.padEnd(11)}  ${plainText(message)}`;
  const advice = jpeg === 'sharp' ? '; libturbojpeg takes less CPU: sudo apt-get install libturbojpeg0' : '';
  const reports = cameras.map((report) => [report.unit, ...report.checks.map(line)].join('\n'));
  if (sharpProblem) reports.push(`BROKEN  ${plainText(sharpProblem)}`);
  return [...reports, `JPEG is decoded by ${jpeg}${advice}\n${describeFfmpeg(ffmpeg)}`].join('\n\n');
}
