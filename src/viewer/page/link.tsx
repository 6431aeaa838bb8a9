import type { AnchorHTMLAttributes, VNode } from 'preact';
import { go, linkTo, type Place } from './place.ts';

type LinkProps = { readonly to: Place } & Pick<
  AnchorHTMLAttributes<HTMLAnchorElement>,
  'id' | 'class' | 'children' | 'aria-current' | 'aria-label'
>;

/** A link within the page. Unlike a plain one, it never scrolls to the top for an empty address. */
export function Link({ to, ...attributes }: LinkProps): VNode {
  const follow = (click: MouseEvent): void => {
    if (click.ctrlKey || click.metaKey || click.shiftKey || click.altKey) return;
    click.preventDefault();
    go(to);
  };
  return <a {...attributes} href={linkTo(to)} onClick={follow} />;
}
