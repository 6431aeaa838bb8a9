/** Scores one clip. `verdicts[i]` is whether frame number `frames[i]` was called motion. */
export function scoreClip({ name, labels, fps }, frames, verdicts) {
  // The second after something leaves is not held against a detector.
  const scored = labels.replace(new RegExp(`(?<=m.{0,${fps - 1}})q`, 'g'), '-');
  const judged = frames.map((frame, i) => ({ frame, label: scored[frame], motion: verdicts[i] }));
  const unjudged = judged.filter(({ label, motion }) => label !== '-' && motion === undefined).length;
  if (unjudged > 0) throw new Error(`${name}: no verdict for ${unjudged} labelled frames`);

  const flagged = (wanted) => mean(judged.filter(({ label }) => label === wanted).map(({ motion }) => 100 * motion));
  const visits = [...scored.matchAll(/m+/g)]
    .map(({ index, 0: run }) => judged.filter(({ frame }) => frame >= index && frame < index + run.length))
    .filter((visit) => visit.length > 0);
  const caught = visits.filter((visit) => visit.some(({ motion }) => motion)).length;
  return { name, visits: visits.length, caught, recall: flagged('m'), alarms: flagged('q') };
}

/** Each clip weighs the same, however long it is. */
export function total(name, rows) {
  const column = (key) => rows.map((row) => row[key]).filter((value) => !Number.isNaN(value));
  const [visits, caught] = [sum(column('visits')), sum(column('caught'))];
  return { name, visits, caught, recall: mean(column('recall')), alarms: mean(column('alarms')) };
}

export function meetsTarget({ visits, caught, recall, alarms }) {
  return caught === visits && recall >= 97 && alarms <= 3;
}

/** MAE's row is the shell recipe's, so a change in it means that decoding, scoring or the clips have changed. */
export function matchesRecipe({ visits, caught, recall, alarms }) {
  return caught === 58 && visits === 61 && Math.abs(recall - 89.6) <= 0.5 && Math.abs(alarms - 33.7) <= 0.5;
}

const sum = (values) => values.reduce((a, b) => a + b, 0);
const mean = (values) => sum(values) / values.length;
