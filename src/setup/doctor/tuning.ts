import { Fault } from '../../base/fault.ts';
import { counted } from '../../base/text.ts';
import { type Tunable, type Tuning, tunedNames } from '../../settings/tuning.ts';

/** What was changed in the viewer, beside what the config says. Throws a `Fault` if that is not known. */
export function describeTuning(tuning: Tuning): string {
  const { file, changes, fault } = tuning;
  if (fault) throw new Fault(fault);
  const parts = tunedNames(tuning).map((key) => {
    const [now, before] = [changes[key]?.value, changes[key]?.replaces].map((value) => inWords(key, value));
    return key === 'privacy' ? `privacy has ${now} more` : `${key} is ${now} (config: ${before})`;
  });
  if (parts.length === 0) return 'Every setting is as the config has it';
  return `Changed there: ${parts.join('; ')}. To undo it all, delete ${file} and reload`;
}

function inWords(key: Tunable, value: unknown): string {
  if (!Array.isArray(value)) return String(value);
  if (key === 'schedule') return value.join(' and ') || 'always';
  return key === 'zone' ? value.map(({ name }) => name).join(', ') || 'none' : counted(value.length, 'area');
}
