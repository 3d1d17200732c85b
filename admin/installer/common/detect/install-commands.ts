import type { Instructions } from '../instructions.ts';

const COMMANDS = {
  apt: 'sudo apt-get install',
  dnf: 'sudo dnf install',
  yum: 'sudo yum install',
  zypper: 'sudo zypper install',
  pacman: 'sudo pacman -S',
  apk: 'sudo apk add',
  brew: 'brew install',
  freebsd_pkg: 'sudo pkg install',
};

/** Instructions, from the names of the packages under each manager. `yum` has those of `dnf`. */
export function installing(packages: Partial<Record<keyof typeof COMMANDS, string>>, otherwise: string): Instructions {
  const all: Record<string, string | undefined> = { yum: packages.dnf, ...packages };
  const commands = Object.entries(COMMANDS).flatMap(([name, command]) =>
    all[name] ? [[name, `${command} ${all[name]}`]] : [],
  );
  return { ...Object.fromEntries(commands), default: otherwise };
}
