// The corners of the area in hand. Each is a button, to be dragged by mouse or finger or moved by the arrow keys.
import type { Ref, VNode } from 'preact';
import { useImperativeHandle, useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { Point } from '../areas.ts';

/** In pixels. A finger cannot hit the very edge, and a private area that stops short of it leaves a strip. */
const SNAP = 9;
/** A tap this near to a corner chooses it. One further off adds a corner, even where a drag would take hold of it. */
const ON_CORNER = 8;
/** A press that strays further is a drag. */
const TAP_SLOP = 4;
const ARROWS: Record<string, Point> = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
/** Where the first corners start for someone who does not point. */
const FIRST: Point[] = [
  [40, 40],
  [60, 40],
  [60, 60],
];

export interface CornerControls {
  add(): void;
  remove(): void;
}

interface CornersProps {
  readonly points: readonly Point[];
  readonly controls: Ref<CornerControls>;
  onChange(points: Point[]): void;
}

interface Press {
  /** Where it began, in pixels of the picture. */
  readonly start: Point;
  /** The nearest corner, if the press is on a corner's button. */
  readonly corner: { readonly index: number; readonly at: Point } | undefined;
  isDrag: boolean;
}

const clamped = (share: number): number => Math.max(0, Math.min(100, share));
const distance = (a: Point, b: Point): number => Math.hypot(a[0] - b[0], a[1] - b[1]);

export function Corners({ points, controls, onChange }: CornersProps): VNode {
  const layer = useRef<HTMLDivElement>(null);
  const press = useRef<Press>(undefined);
  const wantsFocus = useRef(false);
  // The corner that was last touched. The next one follows it.
  const [touched, setTouched] = useState(Infinity);
  const current = Math.min(touched, points.length - 1);
  useLayoutEffect(() => {
    if (!wantsFocus.current) return;
    wantsFocus.current = false;
    const next = layer.current?.children[current] ?? document.getElementById('add-corner');
    (next as HTMLElement | null)?.focus({ preventScroll: true });
  });

  const splice = (at: number, count: number, ...added: Point[]): void => {
    onChange([...points.slice(0, at), ...added, ...points.slice(at + count)]);
    setTouched(added.length > 0 ? at : Math.max(0, at - 1));
    wantsFocus.current = true;
  };
  /** By default halfway along the edge that leaves the current corner. */
  const add = (point?: Point): void => {
    const [from = [0, 0], to = from] = [points[current], points[(current + 1) % points.length]];
    splice(current + 1, 0, point ?? FIRST[points.length] ?? [(from[0] + to[0]) / 2, (from[1] + to[1]) / 2]);
  };
  const remove = (): void => void (current >= 0 && splice(current, 1));
  useImperativeHandle(controls, () => ({ add, remove }));

  const bounds = (): DOMRect => (layer.current as HTMLElement).getBoundingClientRect();
  const pixelOf = ({ clientX, clientY }: PointerEvent): Point => [clientX - bounds().left, clientY - bounds().top];
  const inShares = ([x, y]: Point): Point => {
    const snapped = (at: number, side: number): number => (at < SNAP ? 0 : at > side - SNAP ? 100 : (100 * at) / side);
    return [snapped(x, bounds().width), snapped(y, bounds().height)];
  };
  const onPointerDown = (down: PointerEvent): void => {
    press.current = undefined;
    if (!down.isPrimary || down.button !== 0) return;
    const [start, { width, height }] = [pixelOf(down), bounds()];
    const [nearest] = points
      .map(([x, y], index) => ({ index, at: [(x * width) / 100, (y * height) / 100] as Point }))
      .sort((a, b) => distance(a.at, start) - distance(b.at, start));
    press.current = { start, corner: down.target === layer.current ? undefined : nearest, isDrag: false };
    layer.current?.setPointerCapture(down.pointerId);
  };
  const onPointerMove = (move: PointerEvent): void => {
    if (!press.current) return;
    const [{ start, corner }, now] = [press.current, pixelOf(move)];
    press.current.isDrag ||= distance(start, now) > TAP_SLOP;
    if (!corner || !press.current.isDrag) return;
    // The corner keeps its distance from the finger, which would otherwise hide it.
    splice(corner.index, 1, inShares([corner.at[0] + now[0] - start[0], corner.at[1] + now[1] - start[1]]));
  };
  const onPointerUp = (): void => {
    const ended = press.current;
    press.current = undefined;
    if (!ended || ended.isDrag) return;
    if (!ended.corner || distance(ended.corner.at, ended.start) > ON_CORNER) add(inShares(ended.start));
    else {
      wantsFocus.current = true;
      setTouched(ended.corner.index);
    }
  };
  const onKeyDown = (key: KeyboardEvent): void => {
    const [arrow, [x, y] = [0, 0]] = [ARROWS[key.key], points[current]];
    const step = key.shiftKey ? 10 : 1;
    if (arrow) splice(current, 1, [clamped(x + step * arrow[0]), clamped(y + step * arrow[1])]);
    else if (key.key === 'Delete' || key.key === 'Backspace') remove();
    else if (key.key === 'Enter') add();
    else return;
    key.preventDefault();
  };

  return (
    <div
      id="corners"
      ref={layer}
      {...{ onPointerDown, onPointerMove, onPointerUp }}
      onPointerCancel={() => {
        press.current = undefined;
      }}
      // The browser would give the focus to the button under the finger, which need not be the corner that is meant.
      onMouseDownCapture={(down) => down.preventDefault()}
    >
      {points.map(([x, y], i) => (
        <button
          key={i}
          type="button"
          class={i === current ? 'current' : undefined}
          style={{ left: `${clamped(x)}%`, top: `${clamped(y)}%` }}
          aria-label={`Corner ${i + 1}, ${Math.round(x)}% across and ${Math.round(y)}% down`}
          onFocus={() => setTouched(i)}
          onKeyDown={onKeyDown}
        />
      ))}
    </div>
  );
}
