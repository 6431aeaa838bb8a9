// Messages as JSON over HTTP.
import type { Settings } from '../../settings/schema.ts';
import { httpTarget } from './http.ts';
import type { Target } from './target.ts';

export function webhookTarget({ url, token, attach }: Settings['webhook'][number]): Target {
  return httpTarget(attach, (message, jpeg) => {
    const body = JSON.stringify({ ...message, jpeg: jpeg?.toString('base64') });
    return { url: new URL(url), token, type: 'application/json', body };
  });
}
