import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { instance } from '../../src/settings/installed-cameras.ts';
import { distinguishingMatch, matchesCamera } from '../../src/setup/install/camera-match.ts';
import { chooseCamera } from '../../src/setup/install/choose-camera.ts';

const id = '046d:0825';
const camera = (n, more) => ({
  device: `/dev/video${n}`,
  name: 'Webcam',
  id,
  serial: `S${n}`,
  port: `1-${n}`,
  sensor: 'main',
  standalone: true,
  ...more,
});
const card = (n, more) =>
  camera(n, {
    id: undefined,
    serial: undefined,
    port: undefined,
    label: 'BT878',
    index: '0',
    parent: `pci${n}`,
    ...more,
  });
const [one, two] = [camera(1), camera(2)];
const first = (match, holding) => ({ instance: instance(), match, camera: holding });
const nobodyAsked = () => Promise.reject(new Error('asked'));
const choose = (wanted, now, pick = nobodyAsked) => chooseCamera(wanted, { attached: [], others: [], ...now }, pick);

describe('one camera', () => {
  test('is known by its model alone, so that it can be moved or replaced', async () => {
    expect((await choose(undefined, { attached: [card(0), one] })).match).toEqual({ id });
  });

  test('need not be attached when it is named', async () => {
    expect((await choose('046D:0825', {})).match).toEqual({ id });
    expect((await choose('any', {})).match).toEqual({});
  });

  test('keeps its rule on a second install, attached or not', async () => {
    const match = { id, serial: 'S1' };
    expect((await choose(undefined, { own: first(match) })).match).toEqual(match);
    expect((await choose(undefined, { attached: [one, two], own: first(match, one) })).match).toEqual(match);
    expect((await choose(undefined, { attached: [one], own: first({}, one) })).match).toEqual({});
  });

  test('gives way to the camera that replaced it', async () => {
    expect((await choose(undefined, { attached: [one], own: first({ id: '03f0:e207' }) })).match).toEqual({ id });
  });

  test.each([
    [undefined, /No USB camera is attached.*--camera/],
    ['046d:0825", RUN+="x', /--camera takes a USB id/],
    ['/dev/null', /not a camera/],
  ])('--camera %s is refused with its cure', async (wanted, message) => {
    await expect(choose(wanted, {})).rejects.toThrow(message);
  });
});

describe('a camera with two sensors', () => {
  const colour = camera(2, { serial: 'S', port: '1-1', interface: '02', index: '0' });
  const infrared = { ...colour, device: '/dev/video0', interface: '00', sensor: 'infrared' };
  const attached = [colour, infrared];
  const COLOUR = { id, interface: '02', index: '0' };

  test('is one camera, known by the interface of its colour sensor', async () => {
    for (const wanted of [undefined, id]) expect((await choose(wanted, { attached })).match).toEqual(COLOUR);
  });

  test('has that added to a rule that lacks it', async () => {
    const own = first({ id, serial: 'S' }, colour);
    expect((await choose(undefined, { attached, own })).match).toEqual({ ...COLOUR, serial: 'S' });
  });

  test('gives its other sensor only when named, and the first rule then keeps to its own', async () => {
    const now = { attached, others: [first({ id }, colour)] };
    await expect(choose(undefined, now)).rejects.toThrow(/watched already/);
    const { match, narrowed } = await choose('/dev/video0', now);
    expect(match).toEqual({ ...COLOUR, interface: '00' });
    expect(narrowed[0].match).toEqual(COLOUR);
  });

  test('on one interface, they are told apart by index', () => {
    const second = { ...infrared, interface: '02', index: '2' };
    expect(
      [colour, second].filter((sensor) => matchesCamera(sensor, distinguishingMatch(second, [colour, second]))),
    ).toEqual([second]);
  });
});

describe('a camera that is not on USB', () => {
  const CARD = { label: 'BT878', index: '0' };

  test('is taken when it is named, or when there is no other', async () => {
    expect((await choose('/dev/video0', { attached: [card(0), one], others: [first({}, one)] })).match).toEqual(CARD);
    expect((await choose(undefined, { attached: [card(0)] })).match).toEqual(CARD);
  });

  test('stands in for no USB camera, and a stage of a pipeline is not taken unasked', async () => {
    expect((await choose(undefined, { attached: [card(0)], own: first({ id }) })).match).toEqual({ id });
    await expect(choose(undefined, { attached: [card(0, { standalone: false })] })).rejects.toThrow(/No USB camera/);
  });

  test('is told from its twin by its place', () => {
    expect(distinguishingMatch(card(1), [card(0), card(1)])).toEqual({ ...CARD, parent: 'pci1' });
  });

  test('has no syntax of a rule in its match, whatever its name', () => {
    const odd = card(0, { label: 'a", RUN+="b|$c\n' });
    expect(distinguishingMatch(odd, [odd])).toEqual({ label: 'a* RUN*b*c', index: '0', parent: 'pci0' });
    expect(matchesCamera(odd, distinguishingMatch(odd, [odd]))).toBe(true);
  });
});

describe('twins', () => {
  test('the user is asked, and the answer is known by its serial', async () => {
    const { match } = await choose(undefined, { attached: [one, two] }, async (cameras) => cameras[1]);
    expect(match).toEqual({ id, serial: 'S2' });
  });

  test.each([['S1'], [undefined], ['*'], ['a" RUN+="b'], ['a|S1']])('with serial %s, the port tells', (serial) => {
    const twin = camera(2, { serial });
    expect(distinguishingMatch(twin, [one, twin])).toEqual({ id, port: '1-2' });
  });

  test('the second takes the free one, and narrows the rule of the first', async () => {
    const { match, narrowed } = await choose(undefined, { attached: [one, two], others: [first({ id }, one)] });
    expect(match).toEqual({ id, serial: 'S2' });
    expect(narrowed.map((claim) => claim.match)).toEqual([{ id, serial: 'S1' }]);
  });

  test('the second leaves room for a first that is unplugged', async () => {
    const { match } = await choose(undefined, { attached: [two], others: [first({ id, port: '1-1' })] });
    expect(match).toEqual({ id, port: '1-2' });
  });

  test('one camera is never given to two services', async () => {
    const now = { attached: [one], others: [first({ id }, one)] };
    await expect(choose('/dev/video1', now)).rejects.toThrow(/webcam.service watches \/dev\/video1 already/);
    await expect(choose(id, now)).rejects.toThrow(/plug both in/);
    await expect(choose('any', now)).rejects.toThrow(/plug both in/);
    await expect(choose(undefined, now)).rejects.toThrow(/watched already/);
  });

  test('however they are added, each rule ends up fitting its own camera and no other', () => {
    const kind = fc.record({ id: fc.constantFrom(id, '03f0:e207'), serial: fc.constantFrom('A', 'B', '?', undefined) });
    return fc.assert(
      fc.asyncProperty(fc.array(kind, { minLength: 1, maxLength: 5 }), async (kinds) => {
        const attached = [];
        let claims = [];
        for (const [n, more] of kinds.entries()) {
          attached.push(camera(n, more));
          const { match, narrowed } = await choose(undefined, { attached, others: claims });
          claims = claims.map((claim) => narrowed.find((other) => other.instance === claim.instance) ?? claim);
          claims.push({ instance: instance(`c${n}`), match, camera: attached[n] });
        }
        for (const claim of claims)
          expect(attached.filter((c) => matchesCamera(c, claim.match))).toEqual([claim.camera]);
      }),
    );
  });
});
