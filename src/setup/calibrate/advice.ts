import { quantile } from '../../compare/scores.ts';
import type { Observation } from './observe.ts';

/** Room above the highest score seen, since a short observation misses the worst. */
const MARGIN = 1.3;
/** Someone who fills a tenth of the picture at moderate contrast scores about this. Higher would miss them. */
const HIGHEST_USEFUL = 1500;
/** Noise stays near its median. A peak this many times higher comes from light or leaves, which no threshold stops. */
const UNEVEN = 2;

export interface Advice {
  readonly detector: 'mae' | 'adaptive';
  /** For mae. */
  readonly threshold: number | null;
  readonly text: string;
}

export function advise({ detector, threshold, scores }: Omit<Observation, 'heat' | 'source'>): Advice {
  const [median, peak] = [quantile(scores, 0.5), quantile(scores, 1)];
  const adaptive = (text: string): Advice => ({ detector: 'adaptive', threshold: null, text });
  if (detector === 'adaptive') {
    return adaptive(
      peak > threshold ? 'Use the suggested mask, or lower sensitivity' : 'Keep the settings as they are',
    );
  }
  const lowest = Math.max(100, Math.ceil((MARGIN * peak) / 50) * 50);
  if (lowest <= threshold) {
    const lower = lowest < threshold ? `; as low as ${lowest} would hold, and catch smaller things` : '';
    return { detector: 'mae', threshold, text: `Keep threshold = ${threshold}${lower}` };
  }
  if (peak > UNEVEN * median)
    return adaptive('Set detector = "adaptive": the light, or something such as leaves or water, keeps changing');
  if (lowest > HIGHEST_USEFUL)
    return adaptive('Set detector = "adaptive": a threshold above this noise would miss people');
  return { detector: 'mae', threshold: lowest, text: `Set threshold = ${lowest} to stay clear of the noise` };
}
