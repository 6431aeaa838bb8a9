// The targets of `mywebcam notify`. The watcher loads this too, so it imports nothing of the notifier.
import * as v from 'valibot';
import { composed, NAME_LETTERS } from '../base/camera-name.ts';
import { KINDS } from '../base/kinds.ts';
import { zoneName } from './areas.ts';
import { optional, required, table, tables, withDefault } from './define.ts';
import * as is from './values.ts';

/** Each thing that is reported: the event when it begins, and the event when it is over. */
export const SUBJECTS = {
  motion: ['motion-started', 'motion-ended'],
  lens: ['lens-blinded', 'lens-clear'],
  camera: ['camera-lost', 'camera-back'],
  disk: ['disk-trouble', 'disk-ok'],
  copy: ['copy-trouble', 'copy-ok'],
} as const;
const EVENTS = Object.values(SUBJECTS).flat();

/** One value, or a list of them. */
function oneOrMore<T>(value: is.Value<T>): is.Value<T[]> {
  return v.pipe(
    v.unknown(),
    v.transform((given) => (Array.isArray(given) ? given : [given])),
    v.array(value),
    v.nonEmpty('must not be empty'),
  );
}

/** Never repeated in an error: any part of a URL may be a secret. */
function url(...schemes: string[]): is.Value<string> {
  const fits = (text: string): boolean => {
    if (!URL.canParse(text) || /%(?![0-9a-f]{2})/i.test(text)) return false;
    const { protocol, hostname } = new URL(text);
    return schemes.includes(protocol.slice(0, -1)) && hostname !== '';
  };
  const starts = schemes.map((scheme) => `${scheme}://`).join(' or ');
  return v.pipe(
    is.text,
    v.check(fits, `must be a URL that starts with ${starts}, with any # / ? % in a password escaped`),
  );
}

const ntfyTopic = v.pipe(
  url('http', 'https'),
  v.regex(/\/\/[^/?]+\/[^/?]/, 'must end in a topic, as in https://ntfy.sh/TOPIC'),
);
/**
 * Many Apprise URLs, such as tgram://123:token/chat, are not standard URLs. A list of two is refused, because retrying
 * after one had failed would send to the other again.
 */
const appriseUrl = v.pipe(
  is.text,
  v.regex(
    /^[a-z][a-z0-9]{1,31}:\/\/(?!.*,[a-z0-9]+:\/\/)\S*$/i,
    'must be one Apprise URL without spaces, such as tgram://TOKEN/CHAT',
  ),
);
const TIME_OF_DAY = 'must be a time of day, such as "08:00"';
const timeOfDay = v.pipe(
  v.string(TIME_OF_DAY),
  v.regex(/^([01]?\d|2[0-3]):[0-5]\d(:00)?$/, TIME_OF_DAY),
  v.transform((text) => text.replace(/^\d:/, '0$&').slice(0, 5)),
);
const file = v.pipe(is.text, v.regex(/^[/~$]/, 'must be a full path, starting with /'));
const token = v.pipe(is.text, v.regex(/^[!-~]+$/, 'must be ASCII without spaces'));
const cameraName = v.pipe(
  is.text,
  v.trim(),
  v.transform(composed),
  v.regex(
    new RegExp(`^[${NAME_LETTERS} _.-]{1,64}$`, 'u'),
    'must be up to 64 letters of any script, digits, spaces, dots, - and _',
  ),
);
const prefix = v.pipe(is.text, v.regex(/^[\w.-]+(\/[\w.-]+)*$/, 'must be a topic without wildcards'));
const stay: is.Value<number | undefined> = v.pipe(
  is.period,
  v.transform((seconds) => (seconds === Infinity ? undefined : seconds)),
);

/** rclone takes a name without a colon for a folder in whatever place it was started. */
const remoteOrFolder = v.pipe(
  is.text,
  v.regex(/^[/~$]|^[^/]*:/, 'must be an rclone remote with its colon, such as "nas:camera", or a full path'),
  v.check((to) => !/^\w+:\/\//.test(to), 'must be an rclone remote such as "nas:camera", and not a URL'),
);

/** Whether a copy's `to` is a folder on this box, such as a mounted share. */
export const isFolder = (to: string): boolean => /^[/~$]/.test(to);

const kindsAndZones = {
  only: optional(
    oneOrMore(is.choice(...KINDS)),
    ['person'],
    'Only motion with one of these in it; needs objects = true',
  ),
  zones: optional(oneOrMore(zoneName), ['door'], 'Only motion or visitors in one of these; each needs its [[zone]]'),
};

/** Which motion a target is told about. */
const motionFilters = {
  ...kindsAndZones,
  stay: optional(stay, '30s', 'Only a visitor who has stayed this long; needs objects = true'),
  'when-muted': withDefault(is.onOrOff, false, 'Tell this target of motion even while the camera is muted'),
};

const delivery = (cooldown: number) => ({
  on: optional(oneOrMore(is.choice(...EVENTS)), ['motion-started', 'camera-lost'], 'Only these events, and not all'),
  ...motionFilters,
  cooldown: withDefault(is.seconds(0, 86_400), cooldown, 'Seconds after an alarm in which its like is held back'),
  daily: optional(timeOfDay, '08:00', 'Say at this time each day how the camera is and what it saw'),
  timeout: withDefault(is.seconds(0.1, 3600), 30, 'Seconds that one try may take'),
  'give-up': withDefault(is.age, '2h', 'Skip a message that has been answered with errors for this long'),
});

export const NOTIFY_SETTINGS = {
  command: tables('For mywebcam notify: a program to run for each event. Repeat the section for more', {
    run: required(
      oneOrMore(is.text),
      ['/usr/local/bin/mail-picture'],
      'The program and its arguments; no shell reads them',
    ),
    ...delivery(0),
  }),
  webhook: tables('For mywebcam notify: a URL to post each event to, as JSON. Repeat the section for more', {
    url: required(url('http', 'https'), 'https://example.org/hook', 'It may hold user:password@'),
    token: optional(token, 'secret', 'Sent as a bearer token'),
    attach: withDefault(is.onOrOff, false, 'Include the picture, in base64'),
    ...delivery(0),
  }),
  ntfy: tables('For mywebcam notify: an ntfy topic, for alerts on a phone. Repeat the section for more', {
    url: required(ntfyTopic, 'https://ntfy.example.org/camera', 'The server and the topic'),
    token: optional(token, 'tk_secret', 'An access token'),
    attach: withDefault(is.onOrOff, true, 'Attach the picture'),
    ...delivery(60),
  }),
  apprise: tables('For mywebcam notify: Telegram, Discord and others; needs apprise. Repeat the section for more', {
    url: required(appriseUrl, 'tgram://TOKEN/CHAT', 'The service, as Apprise writes it'),
    attach: withDefault(is.onOrOff, true, 'Attach the picture'),
    ...delivery(60),
  }),
  mqtt: table('For mywebcam notify: an MQTT broker, and Home Assistant through it', {
    url: required(url('mqtt', 'mqtts', 'ws', 'wss'), 'mqtt://broker.example.org', 'mqtts:// for TLS'),
    username: optional(is.text, 'camera', 'The account on the broker'),
    password: optional(is.text, 'secret', 'Its password'),
    name: optional(cameraName, 'garage', 'The NAME in mywebcam/NAME/event, in place of the host name'),
    ca: optional(file, '/etc/mywebcam/ca.pem', "Trust this authority for the broker's certificate"),
    cert: optional(file, '/etc/mywebcam/client.pem', 'A client certificate'),
    key: optional(file, '/etc/mywebcam/client.key', 'Its private key'),
    ...motionFilters,
    attach: withDefault(is.onOrOff, true, 'Publish the latest picture'),
    discovery: withDefault(is.onOrOff, true, 'Announce the camera to Home Assistant'),
    'discovery-prefix': withDefault(prefix, 'homeassistant', "Home Assistant's discovery prefix"),
  }),
  copy: tables('For mywebcam notify: copy events off the box; needs rclone. Repeat the section for more', {
    to: required(remoteOrFolder, 'nas:camera', 'An rclone remote or a folder. Each camera gets a folder there'),
    'rclone-config': optional(file, '/etc/mywebcam/rclone.conf', 'The file that describes the remote'),
    ...kindsAndZones,
    'max-rate': withDefault(is.rate, 'off', 'Send at most this much a second, such as "500kB" or "4Mbit"'),
    'max-age': withDefault(is.age, 'off', 'Delete copies older than this, such as "30d"'),
    'alarm-after': withDefault(is.period, '10m', 'Tell the other targets once copying has failed for this long'),
  }),
  heartbeat: tables('For mywebcam notify: a URL to fetch while all is well. Repeat the section for more', {
    url: required(url('http', 'https'), 'https://hc-ping.com/UUID', 'From Healthchecks, Uptime Kuma or the like'),
    every: withDefault(is.seconds(1, 86_400), '1m', 'How often'),
  }),
};

type Section = keyof typeof NOTIFY_SETTINGS;

/** Each zone in a target's `zones`, and where that target stands in the config. */
export function zonesNamedByTargets(
  settings: Pick<v.InferOutput<v.ObjectSchema<typeof NOTIFY_SETTINGS, undefined>>, Section>,
): { zone: string; section: Section; index: number }[] {
  return (Object.keys(NOTIFY_SETTINGS) as Section[]).flatMap((section) =>
    [settings[section] ?? []]
      .flat()
      .flatMap((target, index) =>
        (('zones' in target && target.zones) || []).map((zone) => ({ zone, section, index })),
      ),
  );
}
