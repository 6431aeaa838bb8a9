// The screen on which areas are drawn, and the detector and the schedule are set.
import type { VNode } from 'preact';
import { useRef, useState } from 'preact/hooks';
import type { Size } from '../../../image/pixels.ts';
import type { TuningState } from '../../../runtime/commands.ts';
import type { Tunable } from '../../../settings/tuning.ts';
import type { CameraState } from '../../page-state.ts';
import { get, post, RequestError, urlOf } from '../api.ts';
import { type Area, areasFrom, KINDS, lackOf, type Point, settingsOf } from '../areas.ts';
import { Link } from '../link.tsx';
import { inWords, useAction } from '../resource.ts';
import { statusOf } from '../state.ts';
import { AreaTools, titleOf } from './area-tools.tsx';
import { Board } from './board.tsx';
import { type CornerControls, Corners } from './corners.tsx';
import { Detection } from './detection.tsx';
import { differing, type Edits, NAMES, only, useDraft } from './draft.ts';
import { Lines } from './lines.tsx';
import { useSaved } from './saved.ts';
import { lacksIn, Schedule } from './schedule.tsx';
import { draftedThreshold } from './trigger.ts';

const named = (keys: readonly Tunable[]): string => keys.map((key) => NAMES[key]).join(', ');

export function Editor({ camera }: { camera: CameraState }): VNode {
  const { saved, error, take } = useSaved(camera);
  const [draft, setDraft] = useDraft(camera.name);
  const [pictureSize, setSize] = useState<Size>();
  const [inHand, setInHand] = useState(0);
  const corners = useRef<CornerControls>(null);
  const action = useAction();

  const status = statusOf(camera);
  const inForce = saved?.settings ?? draft?.basis.settings;
  const values = inForce && { ...inForce, ...draft?.edits };
  const unsaved = draft && inForce ? differing(draft.edits, inForce) : [];
  const placed = ({ zone = [], ignore = [], privacy = [] }: Edits = {}): Area[] =>
    pictureSize ? areasFrom({ zones: zone, ignore, privacy }, pictureSize) : [];
  const areas = placed(values);
  const fixed = placed({ privacy: saved?.config.privacy }).map((area) => ({ ...area, name: 'Private (config)' }));
  const chosen = areas[Math.min(inHand, areas.length - 1)];
  const threshold = status && inForce && values ? draftedThreshold(status, inForce, values) : status?.threshold;
  const lacks = [
    ...areas.flatMap((area, i) => (lackOf(area) ? `${titleOf(area, i)} ${lackOf(area)}.` : [])),
    ...lacksIn(values?.schedule ?? []),
  ];

  const change = (more: Edits): void => {
    const basis = (unsaved.length > 0 ? undefined : saved) ?? draft?.basis;
    if (!basis || !inForce || action.isBusy) return;
    const all = { ...draft?.edits, ...more };
    const keys = differing(all, inForce);
    setDraft(keys.length > 0 ? { basis, edits: only(keys, all) } : undefined);
    action.clear();
  };
  const changeAreas = (next: readonly Area[], held: Area | undefined): void => {
    if (next !== areas) change(settingsOf(next));
    setInHand(Math.max(0, KINDS.flatMap((kind) => next.filter((area) => area.kind === kind)).indexOf(held as Area)));
  };
  const moveCorners = (points: Point[]): void =>
    change(settingsOf(areas.map((area) => (area === chosen ? { ...area, points, written: undefined } : area))));

  const save = async (): Promise<string> => {
    const [url, basis] = [urlOf(camera, 'api/tuning'), (unsaved.length > 0 ? draft?.basis : saved) as TuningState];
    // A problem is settled by confirming the areas as they are shown.
    const settings = only([...unsaved, ...(saved?.problem ? KINDS : [])], values ?? {});
    try {
      take(await post<TuningState>(url, { revision: basis.revision, settings }));
      setDraft(undefined);
      return 'Saved, and in effect.';
    } catch (refusal) {
      if (!(refusal instanceof RequestError)) throw refusal;
      if (refusal.status !== 409) return `${refusal.mayPass ? 'It may not be' : 'Not'} saved. ${refusal.message}.`;
      const newer = await get<TuningState>(url);
      take(newer);
      if (draft) setDraft({ ...draft, basis: newer });
      const what = named(differing(newer.settings, basis.settings)) || 'the config';
      return `Not saved, because of a change made elsewhere: ${what}. Your edits are kept. Save again to use them anyway, or discard them.`;
    }
  };
  const discard = (): void => {
    setDraft(undefined);
    void action.run('', async () => 'Discarded.');
  };
  const hasWork = unsaved.length > 0 || Boolean(saved?.problem);
  const news = action.message || lacks.join(' ') || (unsaved.length > 0 ? `Not saved yet: ${named(unsaved)}.` : '');

  return (
    <div id="editor">
      <Board camera={camera} areas={[...fixed, ...areas]} chosen={chosen} threshold={threshold} onSize={setSize}>
        {chosen && (
          <Corners
            key={`${areas.indexOf(chosen)} ${areas.length}`}
            points={chosen.points}
            controls={corners}
            onChange={moveCorners}
          />
        )}
      </Board>
      <div id="panels">
        <section class="card" aria-labelledby="areas-title">
          <div class="bar">
            <h2 id="areas-title">Areas</h2>
            <Link id="drawn" class="button" to={{ camera: camera.name ?? undefined }}>
              Close
            </Link>
          </div>
          {error && <p class="warning">{inWords(error)}</p>}
          {values && pictureSize ? (
            <AreaTools areas={areas} chosen={chosen} corners={corners} onChange={changeAreas} />
          ) : (
            <p class="soft">Drawing needs a picture and a running watcher.</p>
          )}
          {fixed.length > 0 && <p class="soft">The config’s private areas can be changed only in the config.</p>}
        </section>
        {values && !camera.canEdit && <Lines camera={camera} areas={areas} inForce={placed(inForce)} />}
        {values && camera.canEdit && (
          <>
            <Detection
              values={values}
              flagged={saved?.flagged ?? []}
              scores={camera.scores ?? []}
              threshold={threshold}
              onChange={change}
            />
            <Schedule entries={values.schedule} onChange={(schedule) => change({ schedule })} />
          </>
        )}
        {saved && saved.tuned.length > 0 && (
          <section class="card" aria-label="Changes from the config">
            <p class="soft">Changed here, and not as the config has it: {named(saved.tuned)}.</p>
            <div class="controls">
              <button
                type="button"
                id="to-config"
                onClick={() => change({ ...only([...unsaved, ...saved.tuned], saved.config), privacy: [] })}
              >
                Back to the config
              </button>
            </div>
          </section>
        )}
        <div id="saving" class={hasWork || news ? 'card pinned' : 'card'}>
          <p id="news" role="status" class={news.length > 70 ? 'long' : lacks.length > 0 ? 'warning' : undefined}>
            {news}
          </p>
          <button type="button" id="discard" disabled={unsaved.length === 0 || action.isBusy} onClick={discard}>
            Discard
          </button>
          {camera.canEdit && (
            <button
              type="button"
              id="save"
              class="primary"
              disabled={!hasWork || lacks.length > 0 || action.isBusy}
              onClick={() => action.run('Saving…', save)}
            >
              Save
            </button>
          )}
        </div>
      </div>
    </div>
  );
}
