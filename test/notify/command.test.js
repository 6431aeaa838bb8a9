import { closeSync, existsSync, openSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { basename, join } from 'node:path';
import { createInterface } from 'node:readline';
import { expect, test } from 'vitest';
import { parseSettings } from '../../src/settings/load.ts';
import { NOTIFY_SETTINGS } from '../../src/settings/targets.ts';
import { filesIn } from '../support/cli.js';
import { scratch } from '../support/folders.js';
import { needs } from '../support/needs.js';
import { box, listenOnLoopback } from './support.js';

const read = (file) => (existsSync(file) ? readFileSync(file, 'utf8') : '');
const shell = (script, ...args) => ['sh', '-c', script, ...args];

test('a command gets the event as text, in its environment and on standard input, and no open files', async () => {
  const folder = scratch();
  const script = `cd "$0"; cat >stdin; printf '%s|' "$MYWEBCAM_EVENT" "$MYWEBCAM_TEXT" "\${MYWEBCAM_PICTURE-unset}" "$WATCHDOG_USEC" "$1" >env
    exec ls /proc/self/fd >fds`;
  const camera = box({ command: { run: shell(script, folder, '$HOME; *') } });
  const text = '$(touch pwned) "; `x`';
  camera.store.cameraNotice(false, text);
  const inherited = openSync(join(folder, 'private'), 'w');
  camera.run([], { WATCHDOG_USEC: '1' }, { stdio: [...Array(3).fill('pipe'), ...Array(40).fill('ignore'), inherited] });
  closeSync(inherited);
  // The fourth is the folder that ls is reading.
  await expect.poll(() => read(join(folder, 'fds'))).toBe('0\n1\n2\n3\n');
  expect(read(join(folder, 'env'))).toBe(`camera-lost|${text}|||$HOME; *|`);
  expect(JSON.parse(read(join(folder, 'stdin')))).toMatchObject({ event: 'camera-lost', text });
});

test('a command that fails is run again, unless it exits with 65', async () => {
  const calls = join(scratch(), 'calls');
  const script = 'echo $MYWEBCAM_EVENT >>"$0"; case $(wc -l <"$0") in 1) exit 65;; 2) exit 1;; esac';
  const camera = box({ command: { run: shell(script, calls) } });
  await camera.motion();
  await camera.notifier();
  await expect.poll(() => read(calls)).toBe('motion-started\nmotion-ended\nmotion-ended\n');
});

test('the time limit ends a command and its children, and --test names each failure', async () => {
  const pid = join(scratch(), 'pid');
  const command = [
    { run: shell('sleep 100 & echo $! >"$0"; wait', pid), timeout: 2 },
    { run: shell('echo one >&2; echo "bad key $0" >&2; exit 3', 'hunter2') },
    { run: 'echo hunter2/x' },
    { run: 'true' },
  ];
  expect((await box({ command }).run(['--test']).done).stdout.split('\n')).toEqual([
    'FAILED  command sh: took longer than its timeout of 2 s',
    'FAILED  command sh #2: exited with status 3 (bad key …)',
    'FAILED  command echo: cannot be started: no such file or directory; write it as a list, run = ["program", "argument"]',
    'ok      command true',
    '',
  ]);
  expect(read(pid)).toMatch(/^\d+\n$/);
  // A process that has ended has no command line, whether or not it has been reaped.
  await expect.poll(() => read(`/proc/${Number(read(pid))}/cmdline`)).toBe('');
});

const PAGE = ['notifications', 'copies']
  .map((name) => read(join(import.meta.dirname, `../../docs/${name}.md`)))
  .join('');
const blocks = [...PAGE.matchAll(/^```(\w+)\n(.*?)^```/gms)].map(([, language, text]) => ({ language, text }));

test('the pages name every setting, and their configs are valid', () => {
  const names = Object.values(NOTIFY_SETTINGS).flatMap(({ members }) => Object.keys(members));
  expect(names.filter((name) => !PAGE.includes(`\`${name}\``))).toEqual([]);
  const configs = blocks.filter(({ language }) => language === 'toml').map(({ text }) => text);
  const { command, heartbeat } = parseSettings(configs.join('\n'), 'page');
  expect([command.length, heartbeat.length]).toEqual([1, 1]);
});

/** Runs a script from the page, with its curl config aimed at this URL, for a picture and for a message without one. */
async function followExample(name, url) {
  const folder = scratch();
  const save = (path) => {
    const { text } = blocks.find((block) => block.text.includes(`# ${path}\n`));
    writeFileSync(join(folder, basename(path)), text.replace(/^url = "\w+:\/\/[^/"]+/m, `url = "${url}`), {
      mode: 0o700,
    });
    return join(folder, basename(path));
  };
  const run = [save(`/usr/local/bin/${name}-picture`), save(`/etc/mywebcam/${name}.curl`)];
  const camera = box({ command: { run } }, join(scratch(), 'my [pictures]; a,b'));
  camera.store.cameraNotice(false, '@gone;type=x');
  await camera.begin();
  await camera.notifier({ no_proxy: '*' });
  const [picture] = filesIn(camera.output);
  return { name: basename(picture), jpeg: readFileSync(join(camera.output, picture)) };
}

async function mailServer() {
  const mails = [];
  const replies = { EHLO: '250 hello', DATA: '354 go on', QUIT: '221 bye' };
  const server = createServer((socket) => {
    let mail;
    socket.on('error', () => {}).write('220 ready\r\n');
    createInterface({ input: socket, crlfDelay: Infinity })
      .on('error', () => {})
      .on('line', (line) => {
        if (mail && line !== '.') return mail.push(line);
        if (mail) mails.push(mail.join('\n'));
        mail = line === 'DATA' ? [] : undefined;
        socket.write(`${replies[line.slice(0, 4)] ?? '250 ok'}\r\n`);
      });
  });
  return { mails, url: `smtp://127.0.0.1:${await listenOnLoopback(server)}` };
}

needs('curl')("the page's example mails the picture", async () => {
  const { mails, url } = await mailServer();
  const { name, jpeg } = await followExample('mail', url);
  await expect.poll(() => mails).toHaveLength(2);
  expect(mails[0]).toMatch(/^Subject: .*: camera-lost$.*^@gone;type=x, at 2/ms);
  expect(mails[1]).toContain(`filename="${name}"`);
  expect(mails[1].replaceAll('\n', '')).toContain(jpeg.toString('base64'));
});
