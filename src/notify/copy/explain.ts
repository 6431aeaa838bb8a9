// rclone's errors in the owner's words. Each of its backends has its own, so they are told by their text.
import { Failure, type FailureKind, quoted } from '../targets/target.ts';

const NOT_ALLOWED = 'the remote does not allow this; check the password, and that its account may add files';
const NOT_WRITABLE = 'the folder cannot be written; check its mount, and run sudo mywebcam install';

/** `away` is about the whole remote, and `error` may be about one file. The first row that fits counts. */
const CAUSES: readonly [said: RegExp, kind: FailureKind, message: string][] = [
  [/didn't find section in config/, 'away', "rclone's config has no such remote; check to and rclone-config"],
  [/(unable to|couldn't) decrypt configuration/i, 'away', "rclone's config is encrypted; remove its password"],
  [/failed to load config|could not parse line/i, 'away', "rclone's config is damaged; check it with rclone config"],
  [
    /couldn't decrypt|when revealing password/i,
    'away',
    'a password in its config is not obscured; set it with rclone config',
  ],
  [/knownhosts|host key/i, 'away', "the server's key is not the known one; check known_hosts_file"],
  [/x509:|tls: /, 'away', "the server's certificate is not trusted; check its address and this box's clock"],
  [/RequestTimeTooSkewed/, 'away', "the remote says that this box's clock is wrong"],
  [
    /\b401\b|Unauthori[sz]ed|unable to authenticate|SignatureDoesNotMatch|InvalidAccessKeyId|invalid_grant|token expired|Login incorrect|logon is invalid/i,
    'away',
    'the remote refused the login; check the password or key with rclone config',
  ],
  [
    /\b507\b|Insufficient.?S(torage|pace)|no space left|remaining disk space|quota.{0,16}exceeded|StorageFull|cap.?exceeded|disk.?full/i,
    'error',
    'the remote is full; make room there, or set max-age',
  ],
  [/NoSuchBucket/, 'away', 'the remote has no such bucket; make it, or check to'],
  [/read-only file system/, 'away', NOT_WRITABLE],
  [/\b403\b|Forbidden|Access.?Denied|permission denied/i, 'error', NOT_ALLOWED],
  [/\b413\b|too large/i, 'error', 'the remote takes no file this large; raise its limit'],
  [/SSH_FX_FAILURE/, 'error', 'the server could not write a file; it may be full'],
  [
    /dial tcp|no such host|connection (refused|reset|lost)|unreachable|timeout|broken pipe|\bEOF\b|closed|\b(429|50[234])\b/i,
    'away',
    'the remote cannot be reached; check the network and its address',
  ],
];
/** File names and addresses are full of numbers that could be taken for a status. */
const NAMES = /\d{4}-\d\d-\d\dT\S+|:\d+\b|\b\d+(\.\d+){3}\b/g;

export function explain(said: string, secrets: readonly string[], isFolder = false): Failure {
  const words = said.replace(NAMES, '');
  const [, kind = 'error', message = 'rclone failed; the log says why'] =
    CAUSES.find(([pattern]) => pattern.test(words)) ?? [];
  // A query may be a signature.
  const detail = quoted(said.replace(/\?\S+/g, ''), secrets);
  return new Failure(kind, isFolder && message === NOT_ALLOWED ? NOT_WRITABLE : message, { detail });
}

/** Whether a failure's message says that the account may not do this. */
export const isRefusal = (message: string): boolean => message === NOT_ALLOWED || message === NOT_WRITABLE;
