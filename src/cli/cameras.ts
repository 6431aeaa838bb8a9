import { Command } from 'commander';
import { withExample } from './shared/flags.ts';
import { printTable } from './shared/table.ts';

export function camerasCommand(): Command {
  const command = new Command('cameras')
    .description('List the attached cameras')
    .option('--network', 'Search the network for ONVIF cameras instead')
    .option('--json', 'Print a JSON array');
  withExample(command, 'mywebcam cameras', 'mywebcam cameras --network');

  return command.action(async ({ json, network }: { json?: boolean; network?: boolean }) => {
    if (network) return listNetworkCameras(json);
    const cameras = await (await import('../capture/every-camera.ts')).everyCamera();
    if (json) {
      const shown = cameras.map(({ device, name, id, serial, port, sensor }) => ({
        device,
        name,
        id,
        serial,
        port,
        sensor,
      }));
      return printJson(shown);
    }
    if (cameras.length === 0) return console.log('No camera is attached; plug one in, or try mywebcam demo');
    const rows = cameras.map(({ device, id = '-', port = '-', serial = '-', name }) => [
      device,
      id,
      port,
      serial,
      name,
    ]);
    printTable(['DEVICE', 'ID', 'PORT', 'SERIAL', 'NAME'], rows);
  });
}

async function listNetworkCameras(json = false): Promise<void> {
  const { discoverCameras } = await import('../capture/onvif/discovery.ts');
  const cameras = await discoverCameras((problem) => console.error(`Warning: ${problem}`));
  if (json) return printJson(cameras);
  if (cameras.length === 0) {
    return console.log('No camera answered; turn ONVIF on in its settings, and check that it is on this network');
  }
  printTable(
    ['ADDRESS', 'MODEL', 'NAME'],
    cameras.map(({ url, model = '-', name = '-' }) => [url, model, name]),
  );
  console.log('\nTo set one up: sudo mywebcam install --camera network');
}

const printJson = (cameras: readonly object[]): void =>
  console.log(JSON.stringify(cameras, (_, value) => value ?? null));
