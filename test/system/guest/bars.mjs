// Prints, for each format named, what the installed package makes of the eight colour bars of vivid's picture.
const dist = '/usr/local/lib/node_modules/mywebcam/dist';
const { cameraSource } = await import(`${dist}/capture/v4l2/camera.js`);
const { toRgb } = await import(`${dist}/image/decode.js`);

const [device, ...formats] = process.argv.slice(2);
const seen = {};
for (const format of formats) {
  const wish = { format, size: { width: 320, height: 180 }, interval: 0, controls: {} };
  const stream = await cameraSource(device, wish).open();
  let frame = 'nothing';
  while (frame === 'nothing') frame = await stream.read();
  const { data, width, height } = await toRgb(frame);
  const bars = [0, 1, 2, 3, 4, 5, 6, 7].map((bar) => 3 * ((height >> 1) * width + ((bar + 0.5) * width) / 8));
  seen[format] = {
    format: frame.format,
    fullRange: frame.fullRange,
    bars: bars.map((at) => [...data.subarray(at, at + 3)]),
  };
  stream.close();
}
console.log(JSON.stringify(seen));
