// What an ONVIF request's failure means for the camera's owner.
import { codeOf, type Fault, reasonOf } from '../../base/fault.ts';
import { LoginRefused, Outage } from '../source.ts';
import { publicName } from '../url.ts';

const TURN_ON = "turn ONVIF on in the camera's settings, or find its port with mywebcam cameras --network";
const OWN_LOGIN =
  'many cameras want an ONVIF user, added in their settings, and not the login of their app or web page';

/** The camera answered, but not with what was asked for. Another way of asking may work. */
export class Declined extends Outage {}
/** The camera does not know the login of WS-Security. */
export class NoWsSecurity extends Declined {}
/** The camera refused the time in the login, whatever it thinks of the password. */
export class WrongTime extends LoginRefused {}

/** The last thing that the camera sent. */
export interface Answer {
  readonly status: number;
  readonly body: string;
}

/** None of the camera's own words are repeated, since they may hold a secret. */
export function faultFor(camera: URL, request: string, error: Error, answer: Answer | undefined): Fault {
  const name = publicName(camera);
  if (codeOf(error) === 'ECONNREFUSED') {
    return new Outage(`ONVIF is switched off at ${name}, or is on another port (connection refused); ${TURN_ON}`);
  }
  if (codeOf(error)?.startsWith('HPE_')) return new Outage(`${name} does not speak ONVIF on that port; ${TURN_ON}`);
  // Some cameras hang up on a request that they do not know.
  if (codeOf(error) === 'ECONNRESET') return new Declined(noAnswer(camera, 'it hung up').message);
  // The package tells of a 401 only in these words.
  if (error instanceof LoginRefused || error.message.startsWith('Digest authentication')) return refusal(camera);
  if (!answer) return noAnswer(camera, codeOf(error) ? reasonOf(error) : 'its answer cannot be read');

  const { status, body } = answer;
  const isSoap = /<([\w-]+:)?Envelope\b/.test(body);
  const complaint = status === 200 && isSoap && !/<([\w-]+:)?Fault\b/.test(body) ? '' : body;
  if (/onvif[\w ]{0,30} (disabled|not enabled)/i.test(complaint)) {
    return new Declined(`ONVIF is switched off at ${name}; turn it on in the camera's settings, and add an ONVIF user`);
  }
  if (isSoap && /time check|MessageExpired/i.test(complaint)) {
    return new WrongTime(`${name} refused the login because of the time; set the camera's clock and time zone`);
  }
  const saysRefused = /Not ?Authori[sz]ed|Unauthori[sz]ed|FailedAuthentication|InvalidSecurity/i.test(complaint);
  if (status === 401 || (isSoap && (saysRefused || status === 403))) return refusal(camera);
  const unusable = `${name} gave no usable answer to ONVIF's ${request}; give its rtsp:// address`;
  if (isSoap && /:MustUnderstand\s*<|must be understood/.test(complaint)) return new NoWsSecurity(unusable);
  if (isSoap || status === 500 || status === 501) return new Declined(unusable);
  if (status >= 500) return noAnswer(camera, `it answered ${status}`);
  return new Declined(`ONVIF is switched off at ${name}, or is on another port (it answered ${status}); ${TURN_ON}`);
}

export const noAnswer = (camera: URL, reason: string): Outage =>
  new Outage(`No answer to ONVIF from ${publicName(camera)} (${reason}); check that it is on, and its address`);

export function refusal(camera: URL): LoginRefused {
  const cause = camera.username
    ? 'refused the login; check the user and password'
    : 'wants a login; give it as onvif://user:password@host';
  return new LoginRefused(`${publicName(camera)} ${cause}; ${OWN_LOGIN}`);
}
