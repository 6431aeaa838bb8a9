// Runs a command on a computer that has two networks of cameras, and no route to anywhere else. Start it under
// `unshare -rnm`. The cameras stay in that namespace, and the command gets another. Last, it prints the probes heard.
import { execFileSync, spawn } from 'node:child_process';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { networkInterfaces } from 'node:os';
import { envelope, onvifServer, PROFILES, probeMatch } from './onvif-camera.mjs';

if (Object.keys(networkInterfaces()).length > 0) throw new Error('This needs a new network namespace');
const run = (line) => execFileSync('sh', ['-ec', line]);
if (existsSync('/sys/class/video4linux')) run('mount -t tmpfs none /sys/class/video4linux');

const SCOPE = 'onvif://www.onvif.org';
const DEVICES = {
  '192.0.2.7': probeMatch({
    scopes: `${SCOPE}/type/video_encoder ${SCOPE}/name/Front%20door ${SCOPE}/hardware/C200`,
    addresses: 'http://[fe80::1]/onvif/device_service http://192.0.2.7:2020/onvif/device_service',
  }),
  '192.0.2.9': probeMatch({ types: 'wprt:PrintDeviceType', addresses: 'http://192.0.2.9/printer' }),
  '192.0.2.10': envelope('<d:ProbeMatches/>'),
  '198.51.100.8': probeMatch({
    types: 'tds:Device',
    scopes: `${SCOPE}/name/%1B[2JYard%0Acamera`,
    addresses: 'http://203.0.113.1/$(reboot)',
  }),
};

const computer = spawn('unshare', ['-n', 'sh', '-c', 'echo; read _']);
await once(computer.stdout, 'data');
const NETWORKS = ['192.0.2', '198.51.100'];
for (const [i, network] of NETWORKS.entries()) {
  run(`ip link add name cam${i} type veth peer name eth${i} netns ${computer.pid}; ip link set cam${i} up`);
  run(`nsenter -t ${computer.pid} -n sh -ec 'ip addr add ${network}.1/24 dev eth${i}; ip link set eth${i} up'`);
  // Node lists an interface only once it has a carrier.
  run(`until nsenter -t ${computer.pid} -n ip link show eth${i} | grep -q 'state UP'; do sleep 0.05; done`);
}

let probes = 0;
for (const [address, answer] of Object.entries(DEVICES)) {
  const i = NETWORKS.findIndex((network) => address.startsWith(network));
  run(`ip addr add ${address}/24 dev cam${i}`);
  const [ear, mouth] = [createSocket({ type: 'udp4', reuseAddr: true }), createSocket('udp4')];
  await Promise.all([once(ear.bind(3702), 'listening'), once(mouth.bind(0, address), 'listening')]);
  ear.addMembership('239.255.255.250', address);
  const type = answer.includes('tds:Device') ? ':Device<' : ':NetworkVideoTransmitter<';
  let heard = 0;
  ear.on('message', (probe, from) => {
    if (!from.address.startsWith(NETWORKS[i]) || !probe.includes(type)) return;
    probes++;
    // The first is lost.
    if (heard++ > 0) mouth.send(answer, from.port, from.address);
  });
}
const second = PROFILES.map((profile) => ({ ...profile, token: `${profile.token}2`, input: 'in2' }));
await onvifServer(
  { reports: 'http://192.0.2.7:2020', login: ['me', 'p@ss/w%41rd'], profiles: [...PROFILES, ...second] },
  '192.0.2.7',
  2020,
);

const command = spawn('nsenter', ['-t', computer.pid, '-n', ...process.argv.slice(2)], { stdio: 'inherit' });
const [status] = await once(command, 'exit');
console.error(`${probes} probes`);
process.exit(status);
