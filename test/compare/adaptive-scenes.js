// Things that change a picture with nobody in it. Each wraps a view, and whatever is sudden happens at 8 seconds.
import { chance, mottle, random } from './adaptive-footage.js';

export const SUDDEN = 8;

const lit = (light) => (view) => (x, y, t) => view(x, y, t) * light(x, y, t);

export const disturbances = {
  nothing: (view) => view,
  'a light going off': lit((_x, _y, t) => (t < SUDDEN ? 1 : 0.3)),
  'a light coming on': lit((_x, _y, t) => (t < SUDDEN ? 0.3 : 1)),
  'a light coming on in the pitch dark': lit((_x, _y, t) => (t < SUDDEN ? 0 : 1)),
  'a lamp on one side': lit((x, y, t) => (t < SUDDEN ? 0.6 : 0.6 + Math.exp(-Math.hypot(x - 150, y) / 70))),
  'automatic gain that hunts': lit((_x, _y, t) => 1 + 0.25 * Math.sin(2 * t)),
  "a cloud's shadow": lit((x, _y, t) => 0.8 + 0.2 * Math.tanh((x - 30 * (t - 5)) / 40)),
  'bands from mains lighting': lit((_x, y, t) => 1 + 0.06 * Math.sin(y / 8 + 3 * chance(t, 1))),
  'a shaking camera': (view) => (x, y, t) => view(x + chance(t, 1), y + 1.5 * chance(t, 2), t),

  'leaves in gusts of wind': (view) => (x, y, t) => {
    if (Math.hypot(x - 120, y - 20) > 38) return view(x, y, t);
    const sway = (1.5 + Math.sin(0.6 * t - 2)) * mottle(x / 12 + 2 * t, y / 12 + t, 6);
    return 110 + 80 * mottle((x + sway) / 3, (y + sway / 2) / 3, 7);
  },

  'one branch that starts to stir': (view) => (x, y, t) => {
    if (Math.hypot(x - 120, y - 25) > 14) return view(x, y, t);
    return 110 + 80 * mottle((x + (t < SUDDEN ? 0 : 1.8 * chance(t, 4))) / 3, y / 3, 7);
  },

  ripples: (view) => (x, y, t) => view(x, y, t) + (y > 50 ? 18 * mottle(x / 5, y / 1.5, Math.round(30 * t)) : 0),

  'a screen that flickers': (view) => (x, y, t) =>
    x > 110 && x < 140 && y > 15 && y < 40 ? 150 + 70 * chance(t, 3) : view(x, y, t),

  rain: (view) => (x, y, t) => {
    const drop = random(Math.floor(x), Math.floor(y / 5 + 9 * random(Math.floor(x))), Math.round(30 * t));
    return view(x, y, t) + (drop < 0.01 ? 35 : 0);
  },
};

/** These make a new picture, so they may count as motion for a moment. */
export const upheavals = {
  'a knock to a new view': (view) => (x, y, t) => (t < SUDDEN ? view(x, y, t) : view(x + 9, y - 14, t)),

  // Materials reflect infrared differently, and the camera's own lamp fades towards the corners.
  'a switch to infrared': (view) => (x, y, t) => {
    if (t < SUDDEN) return 0.5 * view(x, y, t);
    const reflected = 0.8 * view(x, y, t) + 50 + 25 * Math.tanh(8 * mottle(x / 30, y / 30, 8));
    return reflected * (1.2 - Math.hypot(x - 80, y - 60) / 140);
  },
};
