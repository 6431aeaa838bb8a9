// Copies with a later rclone than Debian's, and to S3, which only that one can serve. It is fetched from conda-forge.
import { join } from 'node:path';
import { describe } from 'vitest';
import { httpCamera, rtspCamera } from '../notify/copy/cameras.js';
import { brokenUploads, outage, theft, wrongPassword } from '../notify/copy/scenes.js';
import { needs } from '../support/needs.js';
import { fetchProgram, workFolder } from '../support/programs.js';
import { addOnly, encrypted, overLine, remote } from '../support/remotes.js';

const test = needs('rclone', 'ffmpeg', 'micromamba');
const work = workFolder();

let fetched;
function laterRclone() {
  fetched ??= fetchProgram(work, 'rclone', '1.73').then((bin) => join(bin, 'rclone'));
  return fetched;
}

const server = async (kind) => remote(kind, { rclone: await laterRclone() });

describe.each([
  { name: 'rclone 1.73', client: laterRclone, kinds: ['s3', 'webdav', 'sftp'] },
  { name: "the system's rclone", client: () => 'rclone', kinds: ['s3'] },
])('$name, to $kinds', ({ client, kinds }) => {
  const servers = () => Promise.all(kinds.map(server));
  const watchedServers = async () => Promise.all((await servers()).map((each) => overLine(each)));

  test('a box that is taken 10 s into a visit has left a picture and 5 s of video', async ({ annotate }) => {
    await annotate(await theft(await watchedServers(), await httpCamera(), await client()));
  });

  test('so has one whose camera sends keyframes 8 s apart', async ({ annotate }) => {
    await annotate(await theft(await watchedServers(), await rtspCamera(), await client()));
  });

  test('so has one that may only add files, with and without encryption', async ({ annotate }) => {
    const gated = kinds.filter((kind) => kind !== 'sftp');
    const plain = await Promise.all(gated.map(async (kind) => addOnly(await server(kind))));
    const secret = encrypted(await addOnly(await server('s3')));
    await annotate(await theft([...plain, secret], await httpCamera(), await client()));
  });

  test('a backlog arrives whole after an outage and through a slow line, newest event first', async () => {
    await outage(await servers(), await client());
  });

  test('a file whose upload broke off is sent again', async () => {
    await brokenUploads(await servers(), await client());
  });

  test('a wrong password gets a clear message that holds no secret', async () => {
    await wrongPassword(await servers(), await client());
  });
});
