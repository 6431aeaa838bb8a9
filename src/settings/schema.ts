import type * as v from 'valibot';
import { shapes, ZONES } from './areas.ts';
import { dictionary, optional, withDefault } from './define.ts';
import { schedule } from './schedule.ts';
import { NOTIFY_SETTINGS } from './targets.ts';
import * as is from './values.ts';
import { VIEWER_SETTINGS } from './viewer.ts';

/** Every setting, once. The flags, the config template and the checks are all made from this. */
export const SCHEMA = {
  source: optional(
    is.text,
    '/dev/video0',
    'A device, libcamera, a URL, a folder or a video, in place of the installed camera',
  ),
  'basic-login': withDefault(is.onOrOff, false, 'Send an HTTP camera its password before it asks, unencrypted'),
  fingerprint: optional(
    is.fingerprint,
    `${'AB:'.repeat(31)}AB`,
    "The SHA-256 of a camera's own certificate, to trust it",
  ),
  size: withDefault(is.pictureSize, '640x480', 'The picture size to ask the camera for'),
  format: withDefault(
    is.choice('auto', 'MJPEG', 'YUYV', 'UYVY', 'NV12', 'YU12', 'GREY', 'RGB24', 'BGR24'),
    'auto',
    'The pixel format to ask for, such as MJPEG or YUYV; auto prefers an uncompressed one',
  ),
  interval: withDefault(is.seconds(0, 3600), 0.5, 'Seconds between the frames that are judged; 0 takes every frame'),
  settle: withDefault(is.seconds(0, 60), 2, 'Seconds for exposure to settle after a USB camera starts'),
  rotate: withDefault(is.choice(0, 90, 180, 270), 0, 'Turn pictures clockwise by 0, 90, 180 or 270 degrees'),
  flip: withDefault(is.choice('none', 'horizontal', 'vertical'), 'none', 'Then mirror them: horizontal or vertical'),

  detector: withDefault(is.choice('mae', 'adaptive'), 'mae', 'mae, or adaptive to ignore changes of light and leaves'),
  threshold: withDefault(is.number(0, 65535), 700, 'For mae: a score above this is motion; 65535 is black to white'),
  reference: withDefault(is.choice('kept', 'previous'), 'kept', 'For mae: compare with the kept or the previous frame'),
  sensitivity: withDefault(is.number(1, 10), 5, 'For adaptive: from 1 to 10; higher catches more'),
  objects: withDefault(is.onOrOff, false, 'Name what moved: person, vehicle or animal'),
  mask: optional(is.text, '/etc/mywebcam/mask.png', 'A picture of any size: motion in its black areas is ignored'),
  ignore: optional(
    shapes,
    [[0, 0, 200, 40]],
    'Rectangles [left, top, width, height] or polygons where motion is ignored',
  ),
  'privacy-mask': optional(is.text, '/etc/mywebcam/privacy.png', 'A picture: its black areas are never saved or shown'),
  privacy: optional(shapes, [['75%', 0, '25%', '100%']], 'Rectangles or polygons that are never saved or shown'),

  output: optional(is.text, '/srv/camera', 'The folder for pictures'),
  mount: optional(is.text, '/mnt/usb', 'Write nothing unless a drive is mounted here'),
  png: withDefault(is.onOrOff, true, 'Write monitor.png and diff.png'),
  'event-gap': withDefault(is.seconds(0, 3600), 10, 'Seconds without motion that end an event'),
  before: withDefault(is.seconds(0, 60), 0, 'Seconds of frames to save from before an event'),
  after: withDefault(is.seconds(0, 3600), 0, 'Seconds of frames to save after motion'),
  clips: withDefault(is.onOrOff, false, 'Also record a video of each event; needs ffmpeg'),
  recording: withDefault(is.age, 'off', 'Record round the clock, and keep it this long, such as "7d"; needs ffmpeg'),
  'clip-rate': withDefault(is.number(1, 60), 15, "Frames a second in clips, or the camera's nearest"),
  'clip-source': optional(is.address, 'rtsp://192.0.2.7/large', "A network camera's large stream, to record for clips"),
  sound: withDefault(is.onOrOff, false, "Record sound from an RTSP camera, or a USB webcam's microphone"),
  stamp: withDefault(is.onOrOff, false, "Draw the time and the camera's name on pictures and clips"),
  timelapse: withDefault(is.period, 'off', 'Make a video a day of one frame this often, such as "1m"; needs ffmpeg'),
  'max-size': withDefault(is.byteLimit, 'off', 'Delete the oldest pictures beyond this much, such as "20GB"'),
  'max-age': withDefault(is.age, 'off', 'Delete pictures older than this, such as "30d"'),
  'min-free': optional(is.bytes, '1GB', 'Keep this much of the disk free; by default 5% of it, at most 2GB'),

  schedule: optional(schedule, ['Mon-Fri 08:00-18:00', '22:00-06:00'], 'When the camera is armed, in local time'),
  'remote-control': withDefault(is.onOrOff, false, 'Let MQTT and the viewer arm, disarm and mute the camera'),

  'log-format': withDefault(is.choice('text', 'json'), 'text', 'text, or json for one object a line'),
  'log-level': withDefault(
    is.choice('info', 'debug'),
    'info',
    "debug shows a network camera's conversation, without secrets",
  ),
  ...VIEWER_SETTINGS,

  zone: ZONES,

  ...NOTIFY_SETTINGS,

  controls: dictionary(is.controlValue, 'Camera controls by their v4l2-ctl names, set in order on every open', {
    power_line_frequency: [1, '1 for 50 Hz mains, 2 for 60 Hz'],
    focus_automatic_continuous: [0, 'Hunting for focus looks like motion'],
  }),
};

export type Settings = v.InferOutput<v.StrictObjectSchema<typeof SCHEMA, undefined>>;
export type SettingName = keyof typeof SCHEMA;

/** The settings that name a file or a folder. */
export const PATH_SETTINGS = ['source', 'output', 'mount', 'mask', 'privacy-mask'] as const satisfies SettingName[];

/** Whether the camera's video is wanted, and not just the frames that are judged. */
export const makesVideo = ({ clips, recording }: Settings): boolean => clips || recording < Infinity;
