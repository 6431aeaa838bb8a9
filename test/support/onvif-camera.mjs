// An ONVIF camera's SOAP services, written from the specifications and from owners' reports of real cameras.
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';

const WSDL = 'http://www.onvif.org';
/** The Core specification lets anyone ask these. */
const BEFORE_LOGIN = ['GetSystemDateAndTime', 'GetServices', 'GetCapabilities'];
const hash = (kind, ...parts) => createHash(kind).update(Buffer.concat(parts.map((part) => Buffer.from(part))));
const md5 = (...parts) => hash('md5', parts.join(':')).digest('hex');
const escaped = (text) => text.replaceAll('&', '&amp;').replaceAll('<', '&lt;');
const field = (xml, name) =>
  new RegExp(`<(?:\\w+:)?${name}\\b[^>]*>((?:[^<&]|&\\w+;)*)</`)
    .exec(xml)?.[1]
    .replaceAll('&lt;', '<')
    .replaceAll('&amp;', '&');
const tags = (values) =>
  Object.entries(values)
    .map(([name, value]) => `<tt:${name}>${typeof value === 'object' ? tags(value) : value}</tt:${name}>`)
    .join('');

const NAMESPACES = Object.entries({
  env: 'http://www.w3.org/2003/05/soap-envelope',
  a: 'http://schemas.xmlsoap.org/ws/2004/08/addressing',
  d: 'http://schemas.xmlsoap.org/ws/2005/04/discovery',
  dn: `${WSDL}/ver10/network/wsdl`,
  tds: `${WSDL}/ver10/device/wsdl`,
  ter: `${WSDL}/ver10/error`,
  tt: `${WSDL}/ver10/schema`,
})
  .map(([prefix, name]) => `xmlns:${prefix}="${name}"`)
  .join(' ');

export const envelope = (body) =>
  `<?xml version="1.0" encoding="UTF-8"?>\n<env:Envelope ${NAMESPACES}><env:Body>${body}</env:Body></env:Envelope>`;

export const fault = (code, reason) => [
  400,
  envelope(
    `<env:Fault><env:Code><env:Value>env:Sender</env:Value><env:Subcode><env:Value>ter:${code}</env:Value></env:Subcode></env:Code><env:Reason><env:Text xml:lang="en">${reason}</env:Text></env:Reason></env:Fault>`,
  ),
];

export const PROFILES = [
  { token: 'main', size: [2560, 1440], uri: 'rtsp://192.0.2.64:554/large?a=1&b=2' },
  { token: 'sub', size: [640, 360], uri: 'rtsp://0.0.0.0:8554/small' },
];

function profileXml({ token, size: [Width, Height], encoding = 'H264', input = 'in1' }, isMedia2) {
  const [source, encoder] = ['VideoSource', 'VideoEncoder'].map(
    (name) => `tt:${name}${isMedia2 ? '' : 'Configuration'}`,
  );
  if (!input) return `<Profiles token="${token}">${tags({ Name: 'empty' })}</Profiles>`;
  const video = `<${encoder} token="e">${tags({ Encoding: encoding, Resolution: { Width, Height } })}</${encoder}>`;
  const parts = `<${source} token="view-${input}">${tags({ SourceToken: input })}</${source}>${isMedia2 || encoding !== 'H265' ? video : ''}`;
  return `<Profiles token="${escaped(token)}">${tags({ Name: 'a', ...(isMedia2 && { Configurations: parts }) })}${isMedia2 ? '' : parts}</Profiles>`;
}

/**
 * `login` is [user, password], taken by WS-Security or, with `digest`, by HTTP. Its clock is `aheadMs` ahead, though it
 * may tell `toldAheadMs`. `reports` is the origin that it calls its own. `answer` may overrule the answer to a request,
 * with [status, body] or by taking the response. `rewrite` changes each body, and `onWsSecurity` is a Digest camera's answer
 * to that login. The settings can be changed while it runs, and `requests` lists them.
 */
export async function onvifServer(settings = {}, host = '127.0.0.1', port = 0) {
  const camera = {
    profiles: PROFILES,
    aheadMs: 0,
    lateReason: 'Wsse authorized time check failed.',
    challenge: 'Digest qop="auth", realm="cam", nonce="n1"',
    rewrite: (body) => body,
    reports: 'http://192.0.2.64',
    ...settings,
    requests: [],
    refusals: 0,
  };

  function refusal(xml, { headers, url }) {
    const [user, password] = camera.login;
    if (camera.digest) {
      if (camera.onWsSecurity && xml.includes('<Security')) return camera.onWsSecurity;
      const given = Object.fromEntries(
        [...(headers.authorization ?? '').matchAll(/(\w+)="?([^",]*)/g)].map((m) => m.slice(1)),
      );
      const expected = md5(md5(user, 'cam', password), 'n1', given.nc, given.cnonce, 'auth', md5('POST', url));
      return given.response === expected && given.username === user ? undefined : [401, '<html>Unauthorized</html>'];
    }
    const [nonce = '', created = ''] = [field(xml, 'Nonce'), field(xml, 'Created')];
    const expected = hash('sha1', Buffer.from(nonce, 'base64'), created, password).digest('base64');
    if (field(xml, 'Username') !== user || field(xml, 'Password') !== expected) {
      return fault('NotAuthorized', 'Sender not Authorized');
    }
    const isOnTime = Math.abs(Date.parse(created) - Date.now() - camera.aheadMs) < 5000;
    return isOnTime ? undefined : fault('NotAuthorized', camera.lateReason);
  }

  const address = (path) => `${camera.reports}/onvif/${path}`;
  const service = (name, path) =>
    `<Service><Namespace>${WSDL}/${name}/wsdl</Namespace><XAddr>${address(path)}</XAddr></Service>`;
  const operations = {
    GetSystemDateAndTime() {
      const told = new Date(Date.now() + (camera.toldAheadMs ?? camera.aheadMs));
      const [Year, Month, Day, Hour, Minute, Second] = told.toISOString().split(/\D/).map(Number);
      const UTCDateTime = { Time: { Hour, Minute, Second }, Date: { Year, Month, Day } };
      return `<SystemDateAndTime>${tags({ DateTimeType: 'Manual', UTCDateTime })}</SystemDateAndTime>`;
    },
    GetServices: () =>
      service('ver10/device', 'device_service') +
      service('ver10/media', 'Media') +
      (camera.media2 ? service('ver20/media', 'Media2') : ''),
    GetCapabilities: () => `<Capabilities>${tags({ Media: { XAddr: address('Media') } })}</Capabilities>`,
    GetProfiles: (_, isMedia2) => camera.profiles.map((profile) => profileXml(profile, isMedia2)).join(''),
    GetStreamUri(xml, isMedia2) {
      const uri = tags({ Uri: escaped(camera.profiles.find(({ token }) => token === field(xml, 'ProfileToken')).uri) });
      return isMedia2 ? uri : `<MediaUri>${uri}</MediaUri>`;
    },
  };

  function answerTo(xml, request, response) {
    const [, name] = /:Body[^>]*>\s*<(?:\w+:)?(\w+)/.exec(xml);
    camera.requests.push(`${name} ${request.url}`);
    const overruled = camera.answer?.(name, request.url, response);
    if (overruled) return overruled;
    const refused = camera.login && !BEFORE_LOGIN.includes(name) && refusal(xml, request);
    if (refused && (camera.digest ? request.headers.authorization : xml.includes('<Security'))) camera.refusals++;
    if (refused) return refused;
    if (!operations[name]) return fault('ActionNotSupported', 'Optional Action Not Implemented');
    const isMedia2 = request.url.endsWith('2');
    const service = request.url.includes('Media') ? `ver${isMedia2 ? 2 : 1}0/media` : 'ver10/device';
    return [
      200,
      envelope(`<${name}Response xmlns="${WSDL}/${service}/wsdl">${operations[name](xml, isMedia2)}</${name}Response>`),
    ];
  }

  const server = createServer((request, response) => {
    const chunks = [];
    request
      .on('data', (chunk) => chunks.push(chunk))
      .on('end', () => {
        const answer = answerTo(Buffer.concat(chunks).toString(), request, response);
        if (!Array.isArray(answer)) return;
        if (answer[0] === 401) response.setHeader('WWW-Authenticate', camera.challenge);
        response.writeHead(answer[0]).end(camera.rewrite(answer[1]));
      });
  });
  await once(server.listen(port, host), 'listening');
  const close = () => void server.close().closeAllConnections();
  return Object.assign(camera, { port: server.address().port, server, close });
}

/** A device's answer to a probe. */
export const probeMatch = ({ types = 'dn:NetworkVideoTransmitter', scopes = '', addresses = '' }) =>
  envelope(
    `<d:ProbeMatches><d:ProbeMatch><a:EndpointReference><a:Address>urn:uuid:the-same-in-all</a:Address></a:EndpointReference><d:Types>${types}</d:Types><d:Scopes>${escaped(scopes)}</d:Scopes><d:XAddrs>${escaped(addresses)}</d:XAddrs></d:ProbeMatch></d:ProbeMatches>`,
  );
