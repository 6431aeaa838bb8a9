// From a source's frame to a verdict, by the settings.

import { hostname } from 'node:os';
import { AdaptiveDetector } from '../compare/adaptive/detector.ts';
import { appealOf } from '../compare/appeal.ts';
import type { Detector, Judgement } from '../compare/detector.ts';
import { MaeDetector } from '../compare/mae.ts';
import type { Zones } from '../compare/zones.ts';
import { Decoder } from '../image/decode.ts';
import type { Frame } from '../image/frame.ts';
import { type Mask, type Pixels, type Size, sameSize } from '../image/pixels.ts';
import { View, type ViewOptions } from '../image/view.ts';
import { readLayout } from '../settings/layout.ts';
import type { Settings } from '../settings/schema.ts';
import { layZones } from './areas.ts';

const NONE: readonly string[] = [];
/** A change to one of these starts the detector afresh. */
export const DETECTOR_SETTINGS = ['detector', 'threshold', 'reference', 'sensitivity'] as const;

interface JudgeOptions {
  readonly name?: string;
  readonly warn?: (warning: string) => void;
  readonly obeysExif?: boolean;
}

export class Judge {
  readonly view: View;
  /** What is amiss with the masks at the camera's present size. */
  warning: string | undefined;
  #settings: Settings;
  readonly #decoder: Decoder;
  #detector: Detector;
  #size: Size | undefined;
  #canvas: Pixels | undefined;
  #zones: Zones | undefined;
  /** What is to be set up before the next frame, since the current one is still in use. */
  readonly #stale = { detector: false, zones: false };

  /** Reads the mask pictures, and throws `BadSetting` if it cannot. The first camera goes by its box's name. */
  static async create(settings: Settings, options: JudgeOptions = {}): Promise<Judge> {
    const { name = hostname().replace(/\..*/, ''), warn = console.error, obeysExif } = options;
    const layout = await readLayout(settings);
    const stamp = settings.stamp ? await (await import('./stamp-name.ts')).stampFor(name, warn) : undefined;
    return new Judge(settings, new View({ ...layout, stamp }), new Decoder(obeysExif));
  }

  constructor(settings: Settings, view: View, decoder = new Decoder()) {
    this.view = view;
    this.#decoder = decoder;
    this.#settings = settings;
    this.#detector = createDetector(settings, undefined);
  }

  get threshold(): number {
    return this.#detector.threshold;
  }

  /** Whether an Exif tag has turned a frame. */
  get followsExif(): boolean {
    return this.#decoder.hasTurned;
  }

  /** The next frame is a first one. After hours with the camera off, any other light would pass for motion. */
  reset(): void {
    this.#size = undefined;
  }

  /** Throws `DamagedFrame`, and then the detector is as it was. */
  async judge(frame: Frame, seconds: number): Promise<Judgement> {
    const picture = await this.#decoder.decode(frame, this.#canvasFor);
    const { score, motion, first, box } = this.#detector.judge(seconds);
    const moved = motion ? this.#detector.moved() : undefined;
    const zones = this.#zones && (moved ? this.#zones.touchedBy(moved) : NONE);
    const [pixels, { threshold }] = [this.#canvas as Pixels, this];
    const appeal = moved ? appealOf(moved, pixels) : 0;
    return { score, threshold, motion, first, box: box && this.view.box(box), zones, moved, appeal, picture, pixels };
  }

  /** The detector keeps what it has learnt if it can. Says whether pictures are now turned or masked differently. */
  reconfigure(settings: Settings, layout: ViewOptions): boolean {
    const { shown, watched } = this.view.change(layout);
    this.#stale.detector ||= watched || DETECTOR_SETTINGS.some((key) => settings[key] !== this.#settings[key]);
    this.#stale.zones = true;
    this.#settings = settings;
    return shown;
  }

  readonly #canvasFor = ({ width, height }: Size): Pixels => {
    const stale = this.#stale;
    if (!this.#size || !sameSize(this.#size, { width, height })) {
      this.#size = { width, height };
      stale.detector = stale.zones = true;
    }
    if (stale.detector) this.#detector = createDetector(this.#settings, this.view.mask(this.#size));
    if (stale.zones) {
      const { zones, warning } = layZones(this.#settings, this.view, this.#size);
      [this.#zones, this.warning] = [zones, warning];
    }
    stale.detector = stale.zones = false;
    this.#canvas = this.#detector.canvas(this.#size);
    return this.#canvas;
  };
}

function createDetector({ detector, threshold, reference, sensitivity }: Settings, ignore: Mask | undefined): Detector {
  if (detector === 'adaptive') return new AdaptiveDetector({ sensitivity, ignore });
  return new MaeDetector({ threshold, reference, ignore });
}
