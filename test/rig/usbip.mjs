// Plays a USB device to this kernel over USB/IP (Documentation/usb/usbip_protocol.rst). Needs root and vhci-hcd.
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';

const [SUBMIT, UNLINK, SUBMITTED, UNLINKED] = [1, 2, 3, 4];
const HEADER_BYTES = 48;
const PACKET_BYTES = 16; // offset, length, actual length and status of one isochronous packet
const HIGH_SPEED = 3;
const ECONNRESET = 104;

/** As an answer to a control transfer, leaves the kernel to time out. */
export const SILENCE = Symbol('silence');

let plugged = 0;

/**
 * Plugs a device into a port, 0 to 7, of the virtual hub.
 * `control(setup, data)` answers a control transfer with bytes, a negative errno, or SILENCE.
 */
export async function attach(port, control) {
  const address = `\0usbip-${process.pid}-${plugged++}`;
  const server = createServer().listen(address);
  const kernelEnd = connect(address).pause();
  const [[link]] = await Promise.all([once(server, 'connection'), once(kernelEnd, 'connect')]);
  server.close();
  kernelEnd._handle.readStop();
  writeFileSync('/sys/devices/platform/vhci_hcd.0/attach', `${port} ${kernelEnd._handle.fd} ${port + 1} ${HIGH_SPEED}`);
  kernelEnd.destroy(); // the kernel holds the socket now

  const pipes = new Map(); // for each data endpoint: reads that have no data yet, and data that has no read yet
  const pipe = (endpoint) => pipes.get(endpoint) ?? pipes.set(endpoint, { reads: [], payloads: [] }).get(endpoint);

  function reply({ command = SUBMITTED, sequence, status = 0, length = 0, packets = 0 }, ...data) {
    const header = Buffer.alloc(HEADER_BYTES);
    header.writeUInt32BE(command, 0);
    header.writeUInt32BE(sequence, 4);
    header.writeInt32BE(status, 20);
    header.writeUInt32BE(length, 24);
    header.writeUInt32BE(packets, 32);
    link.write(Buffer.concat([header, ...data]));
  }

  function pump({ reads, payloads }) {
    link.cork();
    while (reads.length > 0 && payloads.length > 0) {
      const { sequence, table } = reads.shift();
      const packets = table.length / PACKET_BYTES;
      const sent = payloads.splice(0, packets || 1);
      for (let i = 0; i < packets; i++) {
        table.writeUInt32BE(sent[i]?.length ?? 0, i * PACKET_BYTES + 8);
        table.writeInt32BE(0, i * PACKET_BYTES + 12);
      }
      const data = Buffer.concat(sent);
      reply({ sequence, length: data.length, packets }, data, table);
    }
    link.uncork();
  }

  /** Handles the first request in `bytes` and returns its length, or 0 if it is not all there yet. */
  function handle(bytes) {
    if (bytes.length < HEADER_BYTES) return 0;
    const [command, sequence, inbound, endpoint, target, length, packets] = [0, 4, 12, 16, 20, 24, 32].map((at) =>
      bytes.readInt32BE(at),
    );
    const extra = endpoint > 0 ? Math.max(packets, 0) * PACKET_BYTES : inbound ? 0 : length;
    const end = HEADER_BYTES + (command === SUBMIT ? extra : 0);
    if (bytes.length < end) return 0;
    const body = Buffer.from(bytes.subarray(HEADER_BYTES, end));

    if (command === UNLINK) {
      const isTarget = (read) => read.sequence === target;
      const reads = [...pipes.values()].find(({ reads }) => reads.some(isTarget))?.reads;
      reads?.splice(reads.findIndex(isTarget), 1);
      reply({ command: UNLINKED, sequence, status: reads ? -ECONNRESET : 0 });
    } else if (endpoint > 0) {
      pipe(endpoint).reads.push({ sequence, table: body });
    } else {
      const answer = control(bytes.subarray(40, HEADER_BYTES), body);
      if (answer === SILENCE) pipe(0).reads.push({ sequence });
      else if (typeof answer === 'number') reply({ sequence, status: answer });
      else if (!inbound) reply({ sequence, length });
      else reply({ sequence, length: Math.min(length, answer.length) }, Buffer.from(answer.slice(0, length)));
    }
    return end;
  }

  let unread = Buffer.alloc(0);
  link.on('error', () => link.destroy());
  link.on('data', (chunk) => {
    unread = Buffer.concat([unread, chunk]);
    for (let used = handle(unread); used > 0; used = handle(unread)) unread = unread.subarray(used);
    pipes.forEach(pump);
  });

  return {
    busy: (endpoint) => pipe(endpoint).payloads.length > 0,
    flush: (endpoint) => pipe(endpoint).payloads.splice(0),
    detach: () => link.destroy(),
    send(endpoint, more) {
      pipe(endpoint).payloads.push(...more);
      pump(pipe(endpoint));
    },
  };
}
