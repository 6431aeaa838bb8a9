// Who can open the installed viewer: its password, and the addresses that it listens on.
import { networkInterfaces } from 'node:os';
import { Fault } from '../../base/fault.ts';
import { type Instance, installedInstances, instance } from '../../settings/installed-cameras.ts';
import { formatAddress, isLoopback } from '../../settings/listen.ts';
import type { Address } from '../../settings/viewer.ts';
import { hashPassword } from '../../viewer/password-hash.ts';
import { newPassword } from '../password-prompt.ts';
import { openConfig } from './config.ts';
import { confirm } from './first-questions.ts';
import { isRoot, runSteps, withSudo } from './steps.ts';

/** Networks that exist only inside this computer, for containers and virtual machines. */
const INNER_NETWORK = /^(docker|podman|cni|veth|virbr|lx[cd]br|br-[0-9a-f]{12})/;

/** `listen` is read from the first camera's config, and the password from the first that has one. */
function viewerConfigs(): { first: Instance; withPassword: Instance | undefined } {
  const [first = instance(), ...others] = installedInstances();
  return { first, withPassword: [first, ...others].find((camera) => openConfig(camera).settings['password-hash']) };
}

/** `mywebcam password --save`. A viewer that runs notices the change by itself. */
export async function changePassword(askForHash: () => Promise<string>): Promise<void> {
  if (!isRoot()) throw new Fault(`This needs root: ${withSudo(process.argv)}`);
  const { first, withPassword = first } = viewerConfigs();
  const hash = await askForHash();
  await runSteps([openConfig(withPassword).saving({ 'password-hash': hash })], false);
  console.log('The password is in force, and everyone must log in again.');
}

/** For a terminal. It changes only the config, and asks nothing if phones can open the viewer already. */
export async function offerPhoneAccess(): Promise<void> {
  const { first, withPassword } = viewerConfigs();
  const { listen } = openConfig(first).settings;
  if (withPassword && !isLoopback(listen.host)) return;
  if (!(await confirm('Let phones and other computers on your network open the web page, with a password?'))) return;
  const hash = withPassword ? undefined : await askUntilUsable();
  if (!withPassword && !hash) return console.log('No password was given, so the config stays as it is.');
  const changes = {
    ...(hash && { 'password-hash': hash }),
    ...(isLoopback(listen.host) && { listen: `0.0.0.0:${listen.port}` }),
  };
  await runSteps([openConfig(first).saving(changes)], false);
}

async function askUntilUsable(): Promise<string | undefined> {
  for (;;) {
    try {
      const password = await newPassword();
      return password && (await hashPassword(password));
    } catch (fault) {
      if (!(fault instanceof Fault)) throw fault;
      console.error(fault.message);
    }
  }
}

/** Where to open the viewer, for the summary. */
export function addressLines({ host, port }: Address, networks = networkInterfaces()): string[] {
  const url = (at: string): string => `http://${formatAddress({ host: at, port })}/`;
  if (host !== '0.0.0.0' && host !== '::') return [`Viewer    ${url(host)}`];
  const outer = Object.entries(networks).flatMap(([name, own = []]) => (INNER_NETWORK.test(name) ? [] : own));
  const forPhones = outer.filter(({ family, internal }) => family === 'IPv4' && !internal);
  return [`Viewer    ${url('127.0.0.1')}`, ...forPhones.map(({ address }) => `Phone     ${url(address)}`)];
}
