import { userInfo } from 'node:os';

/** Behind sudo, the person. A user in a container may have no name. */
export function whoAmI(): string {
  try {
    const { uid, username } = userInfo();
    return (uid === 0 && process.env.SUDO_USER) || username;
  } catch {
    return `user ${process.getuid?.()}`;
  }
}
