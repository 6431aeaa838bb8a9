import type { Kind } from '../base/kinds.ts';
import { formatBytes, plainText } from '../base/text.ts';
import { timeOfDay } from '../base/time.ts';
import type { Box } from '../image/pixels.ts';
import { armingWords } from './arming/words.ts';

/** Each is a sentence with its cure, and absent while all is well. docs/troubleshooting.md lists them. */
export interface Problems {
  readonly camera?: string;
  readonly disk?: string;
  readonly space?: string;
  readonly lens?: string;
  readonly noise?: string;
  readonly mask?: string;
  readonly controls?: string;
  readonly clips?: string;
  readonly priority?: string;
  readonly config?: string;
  readonly objects?: string;
  readonly arming?: string;
}

/** Each time is when that switch next turns by itself, or null for never. */
export interface Arming {
  readonly armed: boolean;
  readonly armedChangesAt: string | null;
  readonly muted: boolean;
  readonly mutedChangesAt: string | null;
}

export interface ObjectsStatus {
  /** In the event that is going on. */
  readonly seen: readonly Kind[];
  /** How many events each kind was seen in, and how many had motion that went without a look. */
  readonly events: Readonly<Record<Kind, number>>;
  readonly unchecked: number;
  readonly looks: number;
  /** The model's, in seconds and bytes. It has no memory between events. */
  readonly cpu: number;
  readonly memory: number;
}

/** What `mywebcam status --json` prints for a running watcher. Counts run from `since`. */
export interface Status extends Arming {
  /** Disarmed, it is `starting`: no pictures come, and nothing is wrong. */
  readonly state: 'starting' | 'watching' | 'lost';
  readonly since: string;
  /** When the config was last reloaded, if it has been. */
  readonly reloaded?: string;
  readonly source: string;
  readonly output: string;
  /** As the camera sends it, such as 640x480 and MJPEG. */
  readonly size: string | null;
  readonly format: string | null;
  readonly detector: string;
  readonly threshold: number;
  readonly score: number;
  /** Whether a motion event is going on. */
  readonly motion: boolean;
  readonly box: Box | null;
  readonly frames: number;
  readonly saved: number;
  readonly dropped: number;
  readonly skipped: number;
  readonly lastSaved: string | null;
  readonly free: number | null;
  readonly remoteControl: boolean;
  /** Only where `objects` is on. */
  readonly objects?: ObjectsStatus;
  readonly problems: Problems;
}

/** The line that `systemctl status` shows. Problems come first, where a narrow terminal does not cut them off. */
export function statusLine(status: Status): string {
  const { state, source, size, format, score, threshold, saved, lastSaved, dropped, skipped, free } = status;
  const parts = [
    ...Object.values(status.problems),
    ...armingWords(status),
    state === 'starting' && status.armed !== false && `Waiting for the first picture from ${source}`,
    state === 'watching' && `Watching ${source} ${size} ${format}`,
    state === 'watching' && `score ${Math.round(score)} of ${threshold}`,
    `${saved} saved${lastSaved ? `, last ${timeOfDay(Date.parse(lastSaved))}` : ''}`,
    dropped > 0 && `${dropped} dropped`,
    skipped > 0 && `${skipped} skipped`,
    free !== null && `${formatBytes(free)} free`,
  ];
  return plainText(parts.filter(Boolean).join(' · '));
}
