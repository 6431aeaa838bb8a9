import { messageOf } from '../image/fault.ts';
import { BadSetting } from '../service/settings/toml.ts';

/** EX_CONFIG of sysexits.h. The units do not restart on it. */
const BAD_CONFIG = 78;

/** Puts the reason where `systemctl status` shows it, and sets the exit status that the unit goes by. */
export async function failAsService(error: unknown): Promise<void> {
  (await import('../service/systemd.ts')).tellSystemd({ STATUS: messageOf(error) });
  (await import('../service/log.ts')).createLog('text').error(messageOf(error));
  process.exitCode = error instanceof BadSetting ? BAD_CONFIG : 1;
}
