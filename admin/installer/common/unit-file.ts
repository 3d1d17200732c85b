// The text of a systemd unit. See systemd.syntax(7) and systemd.exec(5) for what it would otherwise read into a value.
import path from 'node:path';

export interface Unit {
  description: string;
  command: readonly string[];
  cd: string;
  user: { uid: number; gid: number };
  environmentFile: string;
}

function checked(value: string): string {
  if (/\p{Cc}/u.test(value))
    throw new RangeError("A service's settings cannot hold a line break or control character.");
  return value;
}

const withoutSpecifiers = (value: string): string => checked(value).replaceAll('%', '%%');

export function unitText({ description, command, cd, user, environmentFile }: Unit): string {
  const [program = '', ...args] = command;
  for (const each of [program, cd]) {
    if (!path.isAbsolute(each)) throw new RangeError(`A service needs a full path, which "${each}" is not.`);
  }
  if (![user.uid, user.gid].every(Number.isInteger)) throw new RangeError("A service's user needs a uid and gid.");
  // The colon keeps $NAME from being expanded.
  const words = [`:${program}`, ...args].map((word) => `"${withoutSpecifiers(word).replace(/["\\]/g, '\\$&')}"`);
  // No value ends its line, where a backslash would join the next one to it.
  return `[Unit]
Description=${withoutSpecifiers(description)} (installed by CTK)
After=network.target

[Service]
Type=exec
ExecStart=${words.join(' ')}
WorkingDirectory=${withoutSpecifiers(cd)}/
EnvironmentFile=${withoutSpecifiers(environmentFile).replace(/[*?[\\]/g, '\\$&')}
User=${user.uid}
Group=${user.gid}
NoNewPrivileges=yes
Restart=on-failure
RestartSec=2

[Install]
WantedBy=multi-user.target
`;
}

/** Kept apart from the unit, whose settings systemd shows to every user. */
export function environmentText(variables: Readonly<Record<string, string>>): string {
  const lines = Object.entries(variables).map(([name, value]) => {
    if (!/^[a-z_]\w*$/i.test(name)) throw new RangeError(`"${name}" is not the name of a variable.`);
    return `${name}="${checked(value).replace(/["\\`$]/g, '\\$&')}"\n`;
  });
  return lines.join('');
}
