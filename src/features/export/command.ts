// What `mywebcam export` and `mywebcam replay` use.
export { decoded } from './decode.ts';
export { packetsOf } from './packets.ts';
export { type Plan, planExport, planRecording } from './plan.ts';
export { momentAt, plainTime } from './real-time.ts';
export { checkTarget, save } from './save.ts';
export { type Summary, summaryOf } from './summary.ts';
