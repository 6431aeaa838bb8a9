import * as v from 'valibot';

export const REMOTE_COMMAND = v.object({
  switch: v.picklist(['armed', 'muted']),
  on: v.boolean(),
  from: v.picklist(['mqtt', 'viewer']),
  waited: v.optional(v.number()),
});
