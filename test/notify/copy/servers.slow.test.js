// Copies to real WebDAV and SFTP servers, with the system's rclone. test/packages/rclone.test.js adds S3 and a later rclone.
import { needs } from '../../support/needs.js';
import { addOnly, encrypted, overLine, remote } from '../../support/remotes.js';
import { httpCamera } from './cameras.js';
import { brokenUploads, outage, theft, wrongPassword } from './scenes.js';

const test = needs('rclone', 'ffmpeg');
const servers = () => Promise.all([remote('webdav'), remote('sftp')]);

test('a box that is taken 10 s into a visit has left a picture and 5 s of video', async ({ annotate }) => {
  const plain = await Promise.all((await servers()).map((server) => overLine(server)));
  const guarded = encrypted(await addOnly(await remote('webdav')));
  await annotate(await theft([...plain, guarded], await httpCamera()));
});

test('a backlog arrives whole after an outage and through a slow line, newest event first', async () => {
  await outage(await servers());
});

test('a file whose upload broke off is sent again', async () => {
  await brokenUploads(await servers());
});

test('a wrong password gets a clear message that holds no secret', async () => {
  await wrongPassword(await servers());
});
