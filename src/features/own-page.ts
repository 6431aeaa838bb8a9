// Keeps other web sites from the viewer's routes that change something.
import type { Context } from 'hono';

export const NOT_FROM_OWN_PAGE = 'This command needs the header Mywebcam-Order, and cannot come from another site';

/**
 * A browser sends the password with whatever another site's page has it ask. But such a page can add a header of its
 * own only if a preflight allows it, and none is ever answered.
 */
export function isFromOwnPage({ req }: Context): boolean {
  return (
    req.header('Mywebcam-Order') !== undefined && (req.header('Sec-Fetch-Site') ?? 'same-origin') === 'same-origin'
  );
}
