// The viewer's side of live video, with a socket whose fragments the test hands out.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { expect, onTestFinished, test } from 'vitest';
import { listen } from '../../src/runtime/socket.ts';
import { fragmentsIn } from '../../src/video/fragment.ts';
import { LiveVideo } from '../../src/viewer/live-video.ts';
import { scratch } from '../support/folders.js';
import { needs } from '../support/needs.js';
import { visit, writeVideo } from '../support/numbered.js';

async function servedBy(handlers) {
  const output = scratch();
  onTestFinished(await listen(output, handlers));
  const video = new LiveVideo(output);
  return () => video.respond(new Request('http://localhost/live.mp4'));
}

needs('ffmpeg')(
  'clients share a connection and start at a keyframe, and one that is stuck is dropped alone',
  async () => {
    const args =
      '-pix_fmt yuv420p -preset ultrafast -g 4 -frag_duration 1000000 -movflags empty_moov+default_base_moof';
    const file = writeVideo(visit(20, 0, 0), 1, args, join(scratch(), 'live.mp4'));
    const fragments = await Readable.from(fragmentsIn([readFileSync(file)], 0)).toArray();
    const { header } = fragments[0];
    const stream = new Readable({ read() {} });
    let connections = 0;
    const ask = await servedBy({ video: () => ++connections && stream });
    const readerOf = async (response) => {
      const reader = (await response).body.getReader();
      expect((await reader.read()).value).toEqual(header.bytes);
      return reader;
    };

    stream.push(Buffer.concat([header.bytes, fragments[0].bytes]));
    const [keen, stuck] = await Promise.all([readerOf(ask()), readerOf(ask())]);
    for (const [i, { bytes }] of fragments.entries()) {
      if (i > 0) stream.push(bytes);
      expect((await keen.read()).value).toEqual(bytes);
    }
    expect(await stuck.read()).toEqual({ done: true, value: undefined });
    const late = await readerOf(ask());
    expect((await late.read()).value).toEqual(fragments[16].bytes);
    expect(connections).toBe(1);

    await keen.cancel();
    expect((await late.read()).value).toEqual(fragments[17].bytes);
    await late.cancel();
    await expect.poll(() => stream.destroyed).toBe(true);
  },
);

test.for([
  ['does not know the command', {}, 'The watcher is of an older version; restart it'],
  ['answers null to what it does not know', { video: () => null }, 'The watcher is of an older version; restart it'],
  [
    'gives up before the first frame',
    {
      video: () =>
        new Readable({
          read: function () {
            this.destroy(new Error('No keyframe'));
          },
        }),
    },
    'No keyframe',
  ],
])('a watcher that %s gives a 503 that says so', async ([, handlers, error]) => {
  const response = await (await servedBy(handlers))();
  expect([response.status, await response.json()]).toEqual([503, { error }]);
});
