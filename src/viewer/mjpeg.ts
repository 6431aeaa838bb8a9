import { clock } from '../base/clock.ts';
import { messageOf } from '../base/fault.ts';
import type { Log } from '../runtime/log.ts';
import type { Camera, Snapshot } from './camera.ts';

const BOUNDARY = 'frame';
/** While the camera is away its placeholder is repeated, which keeps players connected until it is back. */
const PLACEHOLDER_EVERY_MS = 1000;

export const MJPEG_TYPE = `multipart/x-mixed-replace; boundary=${BOUNDARY}`;

/** A picture is fetched only when the client has taken the one before, so a slow client skips frames and none queue. */
export function mjpegStream(camera: Camera, first: Snapshot, log: Log): ReadableStream<Uint8Array> {
  let previous: Snapshot | undefined;
  const report = (error: unknown): undefined => void log.error(`A stream has ended: ${messageOf(error)}`);
  return new ReadableStream(
    {
      async pull(stream) {
        if (previous?.live === false) await clock.sleep(PLACEHOLDER_EVERY_MS);
        previous = previous ? await camera.snapshot().catch(report) : first;
        if (previous) stream.enqueue(part(previous.jpeg));
        else stream.close();
      },
    },
    { highWaterMark: 0 },
  );
}

function part(jpeg: Buffer): Buffer {
  const head = `--${BOUNDARY}\r\nContent-Type: image/jpeg\r\nContent-Length: ${jpeg.length}\r\n\r\n`;
  return Buffer.concat([Buffer.from(head), jpeg, Buffer.from('\r\n')]);
}
