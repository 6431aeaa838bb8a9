import { expect, test } from 'vitest';
import { Pacer } from '../../src/base/pacer.ts';
import { findModes } from '../../src/capture/v4l2/format.ts';

const code = (name) => Buffer.from(name).readUInt32LE();

/** Answers as a driver with these formats would: { fourcc: [width, height, ...rates] }. The rig has real ones. */
function cameraWith(formats) {
  const mode = (wanted) => Object.entries(formats).find(([name]) => code(name) === wanted)[1];
  const answers = {
    ENUM_FMT: ({ index }) => Object.keys(formats)[index] && { pixelformat: code(Object.keys(formats)[index]) },
    TRY_FMT: (fields) => {
      const [width, height] = mode(fields['fmt.pix.pixelformat']);
      return { 'fmt.pix.width': width, 'fmt.pix.height': height };
    },
    ENUM_FRAMEINTERVALS: ({ index, pixel_format }) => {
      const rate = mode(pixel_format)[index + 2];
      return rate && { type: 1, 'stepwise.min.numerator': 1, 'stepwise.min.denominator': rate };
    },
  };
  return {
    optionalIoctl(request, fields) {
      const reply = answers[request](fields);
      return reply && { get: (field) => reply[field] };
    },
  };
}

function best(formats, interval = 0.5) {
  const [mode] = findModes(cameraWith(formats), { size: { width: 640, height: 480 }, interval, format: 'auto' });
  return `${mode.format} at ${mode.period[1]}`;
}

test('the lowest rate that serves the interval is chosen, or else the highest', () => {
  const camera = { YUYV: [640, 480, 30, 15, 5, 1] };
  expect([0.5, 0.2, 0.1, 0, 60].map((interval) => best(camera, interval))).toEqual(
    [5, 5, 15, 30, 1].map((n) => `YUYV at ${n}`),
  );
});

test('uncompressed is preferred, unless only MJPEG has the size, the rate or colour', () => {
  expect(best({ MJPG: [640, 480, 5], YUYV: [640, 480, 5] })).toBe('YUYV at 5');
  expect(best({ MJPG: [640, 480, 5], YUYV: [320, 240, 5] })).toBe('MJPEG at 5');
  expect(best({ MJPG: [640, 480, 10], YUYV: [640, 480, 5] }, 0.1)).toBe('MJPEG at 10');
  expect(best({ GREY: [640, 480, 5], MJPG: [640, 480, 5] })).toBe('MJPEG at 5');
});

test('a camera with no usable format says what it has', () => {
  expect(() => best({ H264: [640, 480, 30] })).toThrow('no format that mywebcam reads, only H264');
});

function taken(interval, times) {
  const pacer = new Pacer(interval);
  return times.filter((time) => pacer.isDue(time) && (pacer.taken(time) ?? true));
}

test('a camera that ignores the rate is thinned to the interval', () => {
  expect(
    taken(
      0.5,
      Array.from({ length: 3000 }, (_, i) => i / 30),
    ),
  ).toHaveLength(201);
});

test('a camera at exactly our rate loses no frame to jitter', () => {
  expect(
    taken(
      0.1,
      Array.from({ length: 500 }, (_, i) => i / 10 + 0.02 * Math.sin(i * i)),
    ),
  ).toHaveLength(500);
});
