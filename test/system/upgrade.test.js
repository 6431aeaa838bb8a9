// Upgrades: of the first release's .deb, and of an npm install under nvm.
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { about } from '../../src/base/package.ts';
import { SMALL_MJPEG, useBox } from './support/box.js';
import { addDeb, buildDebOf } from './support/debs.js';

const FIRST_RELEASE = '693655e';
const CAMERA = { modes: [SMALL_MJPEG] };
const { version } = about();

const box = useBox((folder) => {
  addDeb(folder);
  buildDebOf(FIRST_RELEASE, join(folder, 'first.deb'));
});

const runningNode = async (unit) => box.sh(`readlink /proc/${await box.unit('MainPID', unit)}/exe`);

describe('the .deb', () => {
  const NODE = '/usr/lib/mywebcam/bin/node';
  const DOOR = '/var/lib/mywebcam-door';
  const aptInstall = (deb) => box.sh(`apt-get install --yes /job/${deb} </dev/null 2>&1`);

  test("of the first release removes another program's shared memory at an unplug", async () => {
    await aptInstall('first.deb');
    await box.plug(CAMERA);
    await box.sh(`sed -i '1i threshold = 650 # mine\\npng = false' /etc/mywebcam/config.toml
      until [ -e /dev/video0 ]; do sleep 0.2; done; mywebcam install`);
    expect(await box.sharedMemorySurvivesUnplug()).toBe(false);
  });

  test('keeps watching a first camera on the network and a second on USB, with all that they had', async () => {
    await box.sh(`systemd-run --unit=ipcam node /job/guest/ipcam.mjs /job/small-mjpeg 8081 me:s3cret
      install -D /etc/mywebcam/config.toml /etc/mywebcam/cameras/door.toml
      mywebcam install --camera http://me:s3cret@127.0.0.1:8081/stream
      mywebcam install --name door --camera any --viewer`);
    await box.plug(CAMERA);
    await Promise.all([box.saves(), box.saves(DOOR)]);
    await box.sh(
      `find /etc/mywebcam /var/lib/mywebcam*/frames -name '*.toml' -o -name '*.jpg' | xargs md5sum >/root/sums`,
    );

    expect(await aptInstall('mywebcam.deb')).not.toMatch(/sudo mywebcam|warning|failed/i);

    await Promise.all([box.saves(), box.saves(DOOR)]);
    await box.statusBecomes(/of 650/);
    expect(await runningNode()).toEqual(NODE);
    expect(await runningNode('webcam@door')).toEqual(NODE);
    await box.sh('md5sum --check /root/sums');
    expect(await box.sh('find /etc/systemd/system -maxdepth 1 -type f -name "webcam*"')).toMatch(
      /^\S+\/webcam.service$/,
    );
  });

  test('then needs no nodejs', async () => {
    await box.unplug();
    await box.sh('cp /usr/bin/node /home/pi/node');
    await box.removeNode();
    await box.sh('systemctl restart webcam; curl --fail --silent http://127.0.0.1:8080/');
    await box.saves();
    await box.sh('systemctl stop webcam ipcam');
  });

  test("--renew leaves alone a unit of the owner's, and one that runs another mywebcam", async () => {
    const [own, other] = ['notify', 'viewer'].map((name) => `/etc/systemd/system/webcam-${name}.service`);
    await box.sh(`cp /usr/lib/systemd/system/webcam-notify.service ${own}
      sed 's#/usr/lib/mywebcam#/opt/mywebcam#g' /etc/systemd/system/webcam.service >${other}`);
    expect(await box.sh('mywebcam install --renew')).toBe('');
    await box.sh(`rm ${own} ${other}`);
  });
});

describe('under nvm', () => {
  const prefix = (node) => `/home/pi/.nvm/versions/node/${node}`;
  const root = (node) => `${prefix(node)}/lib/node_modules/mywebcam`;
  const sudo = (command) => box.sh(`su pi -c 'sudo ${command}'`);
  const [OLD, NEW] = ['v20.10.0', 'v22.0.0'];

  beforeAll(async () => {
    await box.sh(`dpkg --purge mywebcam; echo 'pi ALL=NOPASSWD: ALL' >/etc/sudoers.d/pi
      mkdir -p ${prefix(OLD)}/bin ${root(OLD)}; mv /home/pi/node ${prefix(OLD)}/bin
      mount --bind /job/prefix/lib/node_modules/mywebcam ${root(OLD)}; chown pi ${root(OLD)}; chmod 700 /home/pi`);
    await sudo(`${prefix(OLD)}/bin/node ${root(OLD)}/dist/cli/main.js install --camera any`);
  });

  test('sudo mywebcam install copies nothing while there is no upgrade', async () => {
    expect(await sudo('mywebcam install')).not.toMatch(/copy/i);
    expect(await sudo('mywebcam --version')).toBe(version);
  });

  test('it finds an upgrade, even under another Node, and runs that from a bin folder, as SELinux needs', async () => {
    await box.sh(`mv ${prefix(OLD)} ${prefix(NEW)}; cd ${root(NEW)}
      sed -i '/^  "version"/s/${version}/9.0.0/' package.json; touch dist`);
    expect(await sudo('mywebcam install')).toContain(`Copy ${root(NEW)} to`);
    expect(await sudo('mywebcam --version')).toBe('9.0.0');
    await box.plug(CAMERA);
    await box.saves();
    expect(await runningNode()).toBe('/usr/local/lib/mywebcam/bin/node');
  });
});
