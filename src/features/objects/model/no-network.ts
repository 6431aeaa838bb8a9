// Takes the network from this process's own thread, with a seccomp filter. It needs no privilege and cannot be undone,
// so it holds by hand as well as in the unit of a network camera.
import koffi from 'koffi';

const [PR_SET_SECCOMP, PR_SET_NO_NEW_PRIVS, MODE_FILTER] = [22, 38, 2];
const [LOAD, IF_EQUAL, IF_AT_LEAST, RETURN] = [0x20, 0x15, 0x35, 0x06];
const [ALLOW, EPERM] = [0x7fff0000, 0x00050001];
/** Where a filter finds a call's number and its architecture. */
const [NUMBER, ARCHITECTURE] = [0, 4];
/** io_uring can open sockets too, and so can x64's second set of calls, from this number up. */
const [IO_URING_SETUP, X32] = [425, 0x40000000];

const CALLS: Record<string, { audit: number; socket: number }> = {
  x64: { audit: 0xc000003e, socket: 41 },
  arm64: { audit: 0xc00000b7, socket: 198 },
  arm: { audit: 0x40000028, socket: 281 },
};

/** False where the kernel, or an emulator, has no such filters. */
export function giveUpNetwork(): boolean {
  const calls = CALLS[process.arch];
  if (!calls) return false;
  // A jump counts the steps that it skips. All of these lead to the last one.
  const steps = [
    step(LOAD, ARCHITECTURE),
    step(IF_EQUAL, calls.audit, 0, 5),
    step(LOAD, NUMBER),
    step(IF_EQUAL, calls.socket, 3),
    step(IF_EQUAL, IO_URING_SETUP, 2),
    step(IF_AT_LEAST, X32, 1),
    step(RETURN, ALLOW),
    step(RETURN, EPERM),
  ];
  const program = koffi.pointer(koffi.struct({ length: 'uint16', steps: 'void *' }));
  const prctl = koffi.load(null).func('prctl', 'int', ['int', 'ulong', program, 'ulong', 'ulong']);
  prctl(PR_SET_NO_NEW_PRIVS, 1, null, 0, 0);
  return prctl(PR_SET_SECCOMP, MODE_FILTER, { length: steps.length, steps: Buffer.concat(steps) }, 0, 0) === 0;
}

function step(code: number, value: number, ifSo = 0, ifNot = 0): Buffer {
  const bytes = Buffer.from([code, 0, ifSo, ifNot, 0, 0, 0, 0]);
  bytes.writeUInt32LE(value, 4);
  return bytes;
}
