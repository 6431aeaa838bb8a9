/** In seconds: spans this near to each other touch, and an event may start or end this far inside its visit. */
const [TOUCH, MARGIN] = [1, 3];
const MAX_OVERRUN_SECONDS = 60;

const touching = (span, others) => others.filter(({ from, to }) => from - TOUCH <= span.to && span.from - TOUCH <= to);

/**
 * Visits and events run `from` one second `to` another. An event also has `kinds`, and the second that its best picture
 * has `shown`. docs/objects.md explains the counts.
 */
export function scoreVisits(visits, events, rightKinds) {
  const hasOwnEvent = (visit) => {
    const [event, ...more] = touching(visit, events);
    return event !== undefined && more.length === 0 && touching(event, visits).length === 1;
  };
  const isCovered = (visit) => events.some(({ from, to }) => from - MARGIN <= visit.from && to + MARGIN >= visit.to);
  const isShown = (visit) => events.some(({ shown }) => visit.from <= shown && shown <= visit.to);
  const isExtra = (event) => touching(event, visits).every(({ to }) => event.to - to > MAX_OVERRUN_SECONDS);
  return {
    visits: visits.length,
    once: visits.filter(hasOwnEvent).length,
    whole: visits.filter(isCovered).length,
    shown: visits.filter(isShown).length,
    extra: events.filter(isExtra).length,
    wrong: events.filter(({ kinds }) => kinds.some((kind) => !rightKinds.includes(kind))).length,
  };
}

export const isPerfect = ({ visits, once, whole, shown, extra, wrong }) =>
  Math.min(once, whole, shown) === visits && extra + wrong === 0;
