// Turns the standard error of libcamera and GStreamer into a `Fault` with a cause and a cure.
import { Fault } from '../../base/fault.ts';
import { plainText } from '../../base/text.ts';

/** `others` are the cameras that libcamera does have. */
export function notFound(source: string, others: readonly string[], stderr: string): Fault {
  if (others.length > 0) return new Fault(`No camera at ${source}; libcamera has only ${others.join(' and ')}`);
  const reason = firstError(stderr);
  const cure = 'check its ribbon cable with the power off, and that rpicam-hello --list-cameras or cam --list shows it';
  return accessFault(source, stderr) ?? new Fault(`No camera at ${source}${reason ? ` (${reason})` : ''}; ${cure}`);
}

export function failed(source: string, stderr: string): Fault {
  if (/already in use|in use by another process|Device or resource busy/.test(stderr)) {
    const cure = 'find it with sudo fuser -v /dev/media* /dev/video*';
    return new Fault(`Camera ${source} is busy: another program holds it; ${cure}`);
  }
  const reason = firstError(stderr) ?? 'the stream ended';
  return (
    accessFault(source, stderr) ??
    new Fault(`Camera ${source} failed (${reason}); check its cable and power, or try a smaller size`)
  );
}

/** The camera listed a mode that it then would not send. */
export const refusedMode = (stderr: string): boolean => stderr.includes('not-negotiated');

function accessFault(source: string, stderr: string): Fault | undefined {
  if (/\/dev\/(media|video|v4l-subdev)\d+.*Permission denied/.test(stderr)) {
    return new Fault(`No permission to open ${source}; join the group video: sudo usermod -aG video $USER`);
  }
  if (/\/dev\/(media|video|v4l-subdev)\d+.*Operation not permitted/.test(stderr)) {
    return new Fault(`The sandbox is not set up for ${source}; run sudo mywebcam install again`);
  }
  if (stderr.includes('Could not open any dma')) {
    const rule = 'SUBSYSTEM=="dma_heap", GROUP="video", MODE="0660"';
    return new Fault(`Camera ${source} gets no memory from /dev/dma_heap; add the udev rule ${rule} and reboot`);
  }
  return undefined;
}

/** The first error, without its timestamp and source line, so that the same failure always reads the same. */
function firstError(stderr: string): string | undefined {
  const found = /(?:ERROR|FATAL) +\S+ \S+:\d+ (.+)|ERROR: (?:from element \S+ )?(.+)/.exec(stderr);
  return found ? plainText(found[1] ?? found[2] ?? '').replace(/\.$/, '') : undefined;
}
