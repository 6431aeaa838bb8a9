import { createLog } from '../../src/runtime/log.ts';
import { Pipeline } from '../../src/service/pipeline.ts';
import { loadSettings } from '../../src/settings/load.ts';
import { scratch } from './folders.js';

/** A real pipeline with these settings. `load` replaces the list of features, and the rest goes into its setup. */
export function openPipeline(flags, { mode = 'replay', source = { kind: 'recording' }, load, ...setup } = {}) {
  const settings = loadSettings({ flags: { png: false, ...flags } });
  const parts = { mode, source, log: createLog('silent'), setup: { settings, output: scratch(), ...setup } };
  return Pipeline.open(parts, load);
}

/** Judges and records one frame. `verdict` overrules the detector. */
export async function feed(pipeline, frame, monotonicSeconds, wallMs, verdict) {
  pipeline.record(Object.assign(await pipeline.judge(frame, { monotonicSeconds, wallMs }), verdict));
}
