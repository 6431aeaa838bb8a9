// The parts of linux/videodev2.h that capture needs. A test holds them against the header on each architecture.

export type WordBytes = 4 | 8;

/** Sizes, and offsets of the fields in use. Only a pointer's size and a timeval's differ between architectures. */
export function structs(word: WordBytes) {
  const memory = word === 8 ? 60 : 48;
  return {
    v4l2_capability: { size: 104, at: { card: 16, capabilities: 84, device_caps: 88 } },
    v4l2_fmtdesc: { size: 64, at: { index: 0, type: 4, pixelformat: 44 } },
    v4l2_format: {
      size: word + 200,
      at: {
        type: 0,
        'fmt.pix.width': word,
        'fmt.pix.height': word + 4,
        'fmt.pix.pixelformat': word + 8,
        'fmt.pix.field': word + 12,
        'fmt.pix.bytesperline': word + 16,
        'fmt.pix.colorspace': word + 24,
        'fmt.pix.priv': word + 28,
        'fmt.pix.ycbcr_enc': word + 36,
        'fmt.pix.quantization': word + 40,
      },
    },
    v4l2_frmsizeenum: {
      size: 44,
      at: { index: 0, pixel_format: 4, type: 8, 'discrete.width': 12, 'discrete.height': 16 },
    },
    v4l2_frmivalenum: {
      size: 52,
      at: {
        index: 0,
        pixel_format: 4,
        width: 8,
        height: 12,
        type: 16,
        'stepwise.min.numerator': 20,
        'stepwise.min.denominator': 24,
        'stepwise.max.numerator': 28,
        'stepwise.max.denominator': 32,
      },
    },
    v4l2_streamparm: {
      size: 204,
      at: { type: 0, 'parm.capture.timeperframe.numerator': 12, 'parm.capture.timeperframe.denominator': 16 },
    },
    v4l2_requestbuffers: { size: 20, at: { count: 0, type: 4, memory: 8 } },
    v4l2_buffer: {
      size: word === 8 ? 88 : 68,
      at: { index: 0, type: 4, bytesused: 8, flags: 12, memory, 'm.offset': memory + 4, length: memory + 4 + word },
    },
    v4l2_queryctrl: { size: 68, at: { id: 0, type: 4, name: 8, minimum: 40, maximum: 44, flags: 56 } },
    v4l2_control: { size: 8, at: { id: 0, value: 4 } },
    int: { size: 4, at: { value: 0 } },
  } as const;
}

export type Structs = ReturnType<typeof structs>;

const WRITE = 1;
const READ = 2;
const READ_WRITE = 3;

/** Each ioctl, less its VIDIOC_ prefix: direction, number and argument. */
export const REQUESTS = {
  QUERYCAP: [READ, 0, 'v4l2_capability'],
  ENUM_FMT: [READ_WRITE, 2, 'v4l2_fmtdesc'],
  S_FMT: [READ_WRITE, 5, 'v4l2_format'],
  REQBUFS: [READ_WRITE, 8, 'v4l2_requestbuffers'],
  QUERYBUF: [READ_WRITE, 9, 'v4l2_buffer'],
  QBUF: [READ_WRITE, 15, 'v4l2_buffer'],
  DQBUF: [READ_WRITE, 17, 'v4l2_buffer'],
  STREAMON: [WRITE, 18, 'int'],
  G_PARM: [READ_WRITE, 21, 'v4l2_streamparm'],
  S_PARM: [READ_WRITE, 22, 'v4l2_streamparm'],
  S_CTRL: [READ_WRITE, 28, 'v4l2_control'],
  QUERYCTRL: [READ_WRITE, 36, 'v4l2_queryctrl'],
  G_INPUT: [READ, 38, 'int'],
  TRY_FMT: [READ_WRITE, 64, 'v4l2_format'],
  ENUM_FRAMESIZES: [READ_WRITE, 74, 'v4l2_frmsizeenum'],
  ENUM_FRAMEINTERVALS: [READ_WRITE, 75, 'v4l2_frmivalenum'],
} as const satisfies Record<string, readonly [number, number, keyof Structs]>;

export type Request = keyof typeof REQUESTS;

export function requestCode(request: Request, layouts: Structs): number {
  const [direction, number, struct] = REQUESTS[request];
  return ((direction << 30) | (layouts[struct].size << 16) | ('V'.charCodeAt(0) << 8) | number) >>> 0;
}

/** Constants, less their V4L2_ prefix. */
export const V4L2 = {
  BUF_TYPE_VIDEO_CAPTURE: 1,
  BUF_FLAG_ERROR: 0x40,
  MEMORY_MMAP: 1,
  FIELD_NONE: 1,
  FIELD_INTERLACED: 4,
  FIELD_INTERLACED_TB: 8,
  FIELD_INTERLACED_BT: 9,
  CAP_VIDEO_CAPTURE: 0x1,
  CAP_STREAMING: 0x4000000,
  CAP_IO_MC: 0x20000000,
  CAP_DEVICE_CAPS: 0x80000000,
  PIX_FMT_PRIV_MAGIC: 0xfeedcafe,
  COLORSPACE_REC709: 3,
  COLORSPACE_JPEG: 7,
  YCBCR_ENC_709: 2,
  QUANTIZATION_FULL_RANGE: 1,
  FRMSIZE_TYPE_DISCRETE: 1,
  FRMIVAL_TYPE_DISCRETE: 1,
  CID_BASE: 0x980900,
  CID_CAMERA_CLASS_BASE: 0x9a0900,
  CTRL_FLAG_DISABLED: 0x1,
  CTRL_FLAG_NEXT_CTRL: 0x80000000,
  CTRL_TYPE_CTRL_CLASS: 6,
} as const;
