import { expect, test } from 'vitest';
import { withoutSecrets } from '../../src/capture/trace.ts';

function shown(message, address = 'rtsp://me:hunter%402@cam/k7Qw2/stream/1?code=s3same99') {
  const lines = [];
  withoutSecrets(new URL(address), (line) => lines.push(line))(message);
  return lines;
}

test.each([
  ['DESCRIBE rtsp://cam:554/k7Qw2/stream/1?code=s3same99 RTSP/1.0', 'DESCRIBE rtsp://cam:554/PATH RTSP/1.0'],
  ['Content-Base: rtsp://me:other@cam/k7Qw2/stream/1/', 'Content-Base: rtsp://…@cam/PATH/'],
  ['Content-Base: rtsp://cam/9f3a77c1e2/', 'Content-Base: rtsp://cam/…/'],
  ['Content-Base: cam:554/9f3a77c1e2/', 'Content-Base: cam:554/…/'],
  ['Content-Base: rtsp://cam/user=me_password=tlJw_channel=1.sdp/', 'Content-Base: rtsp://cam/user=…/'],
  ['RTP-Info: url=rtsp://cam/9f3a77c1e2/track1;seq=1', 'RTP-Info: url=rtsp://cam/…/track1;seq=1'],
  ['a=control:track1?t=9f3a77c1e2&Token=x', 'a=control:track1?t=…&Token=…'],
  ['i=hunter@2 s3same99', 'i=… …'],
  ['Authorization: Basic bWU6aHVudGVy', 'Authorization: Basic …'],
  ['Authorization: Digest username="me", uri="/a;b", response="00ff"', 'Authorization: Digest …'],
  ['Session: 4711;timeout=60', 'Session: …;timeout=60'],
  ['set-cookie: id=abc; Path=/', 'set-cookie: …'],
  ['x-auth-token: abc', 'x-auth-token: …'],
  ['Location: rtsp://other:554/abc', 'Location: rtsp://other:554/…'],
  ['location: /abc?d', 'location: /…'],
  ['a=crypto:1 AES_CM_128_HMAC_SHA1_80 inline:c2VjcmV0', 'a=crypto: …'],
  ['a=key-mgmt:mikey AQAFgM0X', 'a=key-mgmt: …'],
  [`i=a ${'b'.repeat(1000)}`, 'i=a …'],
])('a secret is left out: %#', (line, clean) => expect(shown(line)).toEqual([clean]));

test.each([
  'RTSP/1.0 461 Unsupported Transport',
  'WWW-Authenticate: Digest realm="cam", nonce="00ff", algorithm=SHA-256',
  'Transport: RTP/AVP;unicast;client_port=5000-5001;server_port=6970-6971;ssrc=0A0B0C0D',
  'a=control:trackID=1',
  'a=control:rtsp://192.168.100.200:554/video/track1',
  'a=rtpmap:97 MPEG4-GENERIC/16000/1',
  'a=fmtp:97 streamtype=5;config=1408;sprop-parameter-sets=Z0IAHpWoKA9k,aM48gA==',
])('%s is shown as it is', (line) => expect(shown(line)).toEqual([line]));

test('each line keeps its direction, and a short path garbles no codec', () => {
  expect(shown('< RTSP/1.0 200 OK\r\n\r\na=rtpmap:8 PCMA/8000/1\r\n', 'rtsp://cam/1')).toEqual([
    '< RTSP/1.0 200 OK',
    '< a=rtpmap:8 PCMA/8000/1',
  ]);
});

test('a path is left out where the camera has decoded it', () => {
  expect(shown(Buffer.from('s=Haustür').toString('latin1'), 'rtsp://cam/Haust%C3%BCr')).toEqual(['s=…']);
});
