// The addresses of an ONVIF camera: the one that its owner writes, and those that it reports.
import { unescape as unescaped } from 'node:querystring';

export const DEVICE_PATH = '/onvif/device_service';

/**
 * The parts of an address that a device reports, but for its host. That is often the factory's, 0.0.0.0, or one behind
 * a router, and a login must not follow it.
 */
export function reportedParts(address: string) {
  const [, scheme, login = '', port = '', path = ''] =
    /^(\w+):\/\/([^/?]*@)?(?:\[[^\]]*\]|[^/?:@]*)(?::(\d{0,5}))?([/?].*)?$/s.exec(address.trim()) ?? [];
  return scheme && Number(port) < 65_536 ? { scheme: scheme.toLowerCase(), login, port, path } : undefined;
}

/** A stream's address, on the host and with the login that the owner gave. Undefined if it is not RTSP. */
export function streamUrl(reported: string, camera: URL): URL | undefined {
  // A camera may repeat the login unescaped, and a / or ? in it would end the host.
  const repeated = `//${unescaped(camera.username)}:${unescaped(camera.password)}@`;
  const parts = reportedParts(reported.replace(repeated, '//'));
  if (!parts || !/^rtsps?$/.test(parts.scheme)) return undefined;
  const login = camera.username || camera.password ? `${camera.username}:${camera.password}@` : parts.login;
  const address = `${parts.scheme}://${login}${camera.hostname}:${parts.port}${parts.path}`;
  const url = URL.canParse(address) ? new URL(address) : undefined;
  return url?.hostname === camera.hostname ? url : undefined;
}
