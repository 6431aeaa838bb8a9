// What is drawn over a picture, in shares of it: areas with their names, and where visitors walked.
import type { VNode } from 'preact';
import type { Event } from '../../store/reader.ts';
import { type Area, TITLES } from './areas.ts';

export function Outlines({ areas, chosen }: { areas: readonly Area[]; chosen?: Area }): VNode {
  const middle = ({ points }: Area, axis: 0 | 1): string =>
    `${Math.min(100, points.reduce((sum, point) => sum + point[axis], 0) / points.length)}%`;
  // A name stays on the picture, and above the area in hand, which it would hide if that is small.
  const placeOf = (area: Area): { left: string; top: string } => {
    const top = area === chosen ? `${Math.min(...area.points.map(([, y]) => y))}% - 1.25rem` : middle(area, 1);
    const half = `${Math.min(12, (area.name || TITLES[area.kind]).length / 2 + 1.5)}ch`;
    return {
      left: `clamp(${half}, ${middle(area, 0)}, 100% - ${half})`,
      top: `clamp(0.75rem, ${top}, 100% - 0.75rem)`,
    };
  };
  return (
    <>
      <svg id="outlines" viewBox="0 0 100 100" preserveAspectRatio="none" aria-hidden="true">
        {areas.map((area, i) => (
          <polygon key={i} points={area.points.join(' ')} class={area === chosen ? `${area.kind} chosen` : area.kind} />
        ))}
      </svg>
      <div id="area-names">
        {areas
          .filter(({ points }) => points.length > 2)
          .map((area, i) => (
            <span key={i} class="chip" style={placeOf(area)}>
              {area.name || TITLES[area.kind]}
            </span>
          ))}
      </div>
    </>
  );
}

/** A line for each visitor, which ends in a dot where they were last seen. */
export function Paths({ visitors = [] }: Pick<Event, 'visitors'>): VNode {
  return (
    <svg class="paths" viewBox="0 0 1 1" preserveAspectRatio="none" aria-hidden="true">
      {visitors.map(({ path }, i) => {
        const points = path.map(([, x, y]) => `${x},${y}`);
        return (
          <g key={i}>
            <polyline points={points.join(' ')} />
            {points.length > 0 && <path d={`M${points.at(-1)}h0`} />}
          </g>
        );
      })}
    </svg>
  );
}
