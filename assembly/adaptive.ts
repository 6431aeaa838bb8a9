// The adaptive detector's passes. A plane holds one f32 a pixel and is `columns` by `rows` cells of 4x4 pixels,
// so one vector is one row of a cell. src/compare/adaptive/kernels.ts says what each pass computes.
export { clip, computeTolerance, countChanged, runningMean } from './adaptive/evidence';
export { fitLight, residuals } from './adaptive/light';
export { blur, edges, ingest, median } from './adaptive/planes';
