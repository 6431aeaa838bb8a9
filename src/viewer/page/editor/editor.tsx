import type { VNode } from 'preact';
import type { CameraState } from '../../page-state.ts';
import { Screen } from '../screen.tsx';

export function Editor({ camera }: { camera: CameraState }): VNode {
  return <Screen camera={camera} source="frames" />;
}
