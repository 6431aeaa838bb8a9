// The buttons that add, choose, name and remove areas.
import type { RefObject, VNode } from 'preact';
import { type Area, TITLES } from '../areas.ts';
import type { CornerControls } from './corners.tsx';

const NEW = { zone: 'New zone', ignore: 'New ignored area', privacy: 'New private area' };

export const titleOf = (area: Area, i: number): string => `${i + 1}. ${TITLES[area.kind]} ${area.name}`.trim();

interface AreaToolsProps {
  readonly areas: readonly Area[];
  readonly chosen: Area | undefined;
  readonly corners: RefObject<CornerControls | null>;
  /** Gives all the areas, and the one in hand. */
  onChange(areas: readonly Area[], chosen: Area | undefined): void;
}

export function AreaTools({ areas, chosen, corners, onChange }: AreaToolsProps): VNode {
  const add = (kind: Area['kind']): void => {
    let number = 1;
    while (areas.some((area) => area.name === `zone-${number}`)) number++;
    const area = { kind, name: kind === 'zone' ? `zone-${number}` : '', points: [] };
    onChange([...areas, area], area);
  };
  const rename = (name: string): void => {
    const renamed = { ...(chosen as Area), name };
    onChange(
      areas.map((area) => (area === chosen ? renamed : area)),
      renamed,
    );
  };
  const remove = (): void => {
    const rest = areas.filter((area) => area !== chosen);
    onChange(rest, rest.at(-1));
    document.getElementById(rest.length > 0 ? 'area-choice' : 'add-zone')?.focus();
  };
  return (
    <>
      <div class="controls">
        {(['zone', 'ignore', 'privacy'] as const).map((kind) => (
          <button key={kind} type="button" id={`add-${kind}`} onClick={() => add(kind)}>
            {NEW[kind]}
          </button>
        ))}
      </div>
      {chosen && (
        <div id="in-hand" class="controls">
          <select
            id="area-choice"
            aria-label="Area"
            value={areas.indexOf(chosen)}
            onChange={({ currentTarget }) => onChange(areas, areas[currentTarget.selectedIndex])}
          >
            {areas.map((area, i) => (
              <option key={i} value={i}>
                {titleOf(area, i)}
              </option>
            ))}
          </select>
          {chosen.kind === 'zone' && (
            <input
              id="zone-name"
              aria-label="Name of the zone"
              maxLength={64}
              autocapitalize="none"
              spellcheck={false}
              value={chosen.name}
              onInput={({ currentTarget }) => rename(currentTarget.value)}
            />
          )}
          <button type="button" id="add-corner" onClick={() => corners.current?.add()}>
            Add corner
          </button>
          <button type="button" id="remove-corner" onClick={() => corners.current?.remove()}>
            Remove corner
          </button>
          <button type="button" id="remove-area" onClick={remove}>
            Remove area
          </button>
          <p class="soft">
            Click or tap the picture to add a corner after the orange one, and drag a corner to move it. On a corner,
            the arrow keys move it, Enter adds one and Delete removes it.
          </p>
        </div>
      )}
    </>
  );
}
