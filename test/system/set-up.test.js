// An owner's first minutes with the .deb: the questions, their flags, clips, and a folder on a NAS.
import { beforeAll, describe, expect, test } from 'vitest';
import { SMALL_MJPEG, useBox } from './support/box.js';
import { addDeb } from './support/debs.js';

const CAMERA = { modes: [SMALL_MJPEG] };
const CONFIG = '/etc/mywebcam/config.toml';

const box = useBox(addDeb);
beforeAll(async () => {
  await box.removeNode();
  await box.sh(`apt-get install --yes /job/mywebcam.deb </dev/null; sed -i '1i png = false' ${CONFIG}`);
});

const settings = () => box.sh(`grep -E '^(detector|clips|output)' ${CONFIG} || true`);
const viewer = () => box.unit('ActiveState', 'webcam-viewer.socket');

describe('the questions', () => {
  const onTerminal = (flags) => box.sh(`script -qec 'mywebcam install --camera any ${flags}' /dev/null`, 'y\ny\ny\n');

  test.each([
    ['with no terminal', () => box.sh('mywebcam install --camera any', 'y\ny\ny\n')],
    ['when a flag has answered one', () => onTerminal('--no-clips')],
  ])('are not put %s', async (_, install) => {
    expect(await install()).not.toContain('[y/N]');
    expect(await settings()).toBe('');
    expect(await viewer()).toBe('inactive');
    await box.sh('rm -r /etc/systemd/system/webcam.service.d');
  });

  test('end a first set-up on a terminal, and the answers take effect at once', async () => {
    await box.plug(CAMERA);
    await box.sh('until [ -e /dev/video0 ]; do sleep 0.2; done');
    expect(await onTerminal('')).toMatch(/Installed webcam.service(.*\[y\/N\]){3}.*http:\/\/127.0.0.1:8080/s);
    expect(await settings()).toBe('detector = "adaptive"\nclips = true');
    expect(await viewer()).toBe('active');
    await expect.poll(() => box.sh('mywebcam status --json')).toMatch(/"detector": ?"adaptive"/);
    await box.unplug();
  });

  test("have flags, which keep the owner's comments and other settings", async () => {
    await box.sh(`sed -i -e 's/^clips = true/& # for Ann/' -e '1i # Mine\\nevent-gap = 1' ${CONFIG}`);
    const before = await box.sh(`cat ${CONFIG}`);
    await box.sh('mywebcam install --detector mae --no-clips --no-viewer');
    const expected = before
      .replace('\ndetector = "adaptive"', '\ndetector = "mae"')
      .replace('true # for', 'false # for');
    expect(await box.sh(`cat ${CONFIG}`)).toEqual(expected);
    expect(await viewer()).toBe('inactive');
  });

  test('are not put a second time', async () => {
    expect(await onTerminal('')).not.toContain('[y/N]');
  });
});

test("the service makes clips at a low priority, and leaves others' shared memory alone", async () => {
  await box.sh('mywebcam install --clips');
  await box.plug(CAMERA);
  const niced = box.sh(`timeout 180 sh -c "until ps -u mywebcam -o ni=,comm= | grep '10 ffmpeg'; do sleep 0.1; done"`);
  await box.saves();
  // With no more frames, the event ends.
  await box.camera({ stalled: true });
  await niced;
  await box.camera({ stalled: false });
  await expect.poll(() => box.sh('find /var/lib/mywebcam/frames -name "[0-9]*.mp4"')).not.toBe('');
  expect(await box.sh('journalctl -t mywebcam')).not.toContain('full priority');
  expect(await box.sharedMemorySurvivesUnplug()).toBe(true);
  await box.sh(`sed -i '/^clips/d' ${CONFIG}`);
});

describe('on NFS, where root is nobody', () => {
  const mountShare = (name, owner, mode) =>
    box.sh(`install -d -o ${owner} -m ${mode} /srv/${name}; mkdir /mnt/${name}; systemctl start nfs-server
      exportfs -o rw,root_squash,no_subtree_check 127.0.0.1:/srv/${name}; mount -t nfs 127.0.0.1:/srv/${name} /mnt/${name}`);

  async function savesTo(folder) {
    await box.sh(`mywebcam install --output ${folder}`);
    await box.plug(CAMERA);
    await box.saves(folder.replace('/mnt', '/srv'));
    expect(await box.diagnosis()).toBeUndefined();
    await box.unplug();
  }

  test('a share that anyone may write to just works', async () => {
    await mountShare('open', 'root', 777);
    await savesTo('/mnt/open/camera');
  });

  test("so does one that is the service's alone", async () => {
    await mountShare('private', 'mywebcam', 700);
    await savesTo('/mnt/private/camera');
  });

  test('a closed one is refused, with the command that opens it', async () => {
    await mountShare('closed', 'root', 755);
    const { status, stderr } = await box.run('mywebcam install --output /mnt/closed/camera');
    expect(status).toBe(2);
    expect(await settings()).not.toContain('closed');
    await box.sh(/on the NFS server, run (.*)/.exec(stderr)[1]);
    await savesTo('/mnt/closed/camera');
  });
});
