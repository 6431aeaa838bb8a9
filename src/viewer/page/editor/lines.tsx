// For a viewer that may not save: the lines to paste into the config.
import type { VNode } from 'preact';
import { useRef, useState } from 'preact/hooks';
import type { CameraState } from '../../page-state.ts';
import { type Area, linesFor } from '../areas.ts';
import { usePage } from '../state.ts';

interface LinesProps {
  readonly camera: CameraState;
  readonly areas: readonly Area[];
  readonly inForce: readonly Area[];
}

export function Lines({ camera: { name }, areas, inForce }: LinesProps): VNode {
  const { top, end } = linesFor(areas, inForce);
  const hasZones = (list: readonly Area[]): boolean => list.some(({ kind }) => kind === 'zone');
  return (
    <section class="card" aria-label="Lines for the config">
      {top && <Lot id="top" text={top} label="At the top of the config, in place of these settings" />}
      {end && <Lot id="end" text={end} label="At the end of the config, in place of every [[zone]]" />}
      {hasZones(inForce) && !hasZones(areas) && <p class="soft">Take every [[zone]] out of the config.</p>}
      <p class="soft">
        Nothing changes until the lines are in <code>/etc/mywebcam/{name ? `cameras/${name}` : 'config'}.toml</code> and
        you have run <code>sudo systemctl reload webcam{name && `@${name}`}</code>.
      </p>
      <p id="how-to-save" class="soft">
        To save from this page instead,{' '}
        {!usePage().hasPassword && (
          <>
            set a password with <code>mywebcam password</code>,{' '}
          </>
        )}
        put <code>viewer-edit = true</code> in that config and run{' '}
        <code>sudo mywebcam install{name && ` --name ${name}`}</code>.
      </p>
    </section>
  );
}

function Lot({ id, text, label }: { id: string; text: string; label: string }): VNode {
  const lines = useRef<HTMLTextAreaElement>(null);
  const [done, setDone] = useState({ text: '', word: '' });
  // The clipboard's own interface is there only over TLS or on localhost.
  const copy = async (): Promise<void> => {
    lines.current?.select();
    const copied = await navigator.clipboard?.writeText(text).then(
      () => true,
      () => false,
    );
    setDone({ text, word: copied || document.execCommand('copy') ? 'Copied' : 'Selected' });
  };
  return (
    <div>
      <div class="bar">
        <label for={`lines-${id}`} class="soft">
          {label}
        </label>
        <button type="button" id={`copy-${id}`} onClick={copy}>
          {done.text === text ? done.word : 'Copy'}
        </button>
      </div>
      <textarea id={`lines-${id}`} ref={lines} readOnly value={text} rows={Math.min(7, text.split('\n').length + 1)} />
    </div>
  );
}
