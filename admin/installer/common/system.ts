// Which operating system this is, and which package manager belongs to it.
import { findProgram, textOf } from '../../wizards/steps/machine.ts';

const MANAGERS = {
  apt: /^apt-get$/,
  dnf: /^dnf$/,
  yum: /^yum$/,
  zypper: /^zypper$/,
  pacman: /^pacman$/,
  apk: /^apk$/,
  brew: /^brew$/,
  macports: /^port$/,
  freebsd_pkg: /^pkg$/,
  ips: /^pkg$/,
};

export type PackageManager = keyof typeof MANAGERS;

const BY_PLATFORM: Partial<Record<NodeJS.Platform, { name: string; managers: PackageManager[] }>> = {
  linux: { name: 'linux', managers: ['apt', 'dnf', 'yum', 'zypper', 'pacman', 'apk'] },
  darwin: { name: 'macosx', managers: ['brew', 'macports'] },
  freebsd: { name: 'freebsd', managers: ['freebsd_pkg'] },
  sunos: { name: 'solaris', managers: ['ips'] },
};

/** A machine may have another family's manager too, to build packages with. */
const BY_FAMILY: Record<string, PackageManager[]> = {
  debian: ['apt'],
  fedora: ['dnf', 'yum'],
  suse: ['zypper'],
  arch: ['pacman'],
  alpine: ['apk'],
};

/** The names that this system goes by, the most exact first: `ubuntu`, `debian`, `apt`, `linux`. */
export function systemNames(platform = process.platform, release = textOf('/etc/os-release')): string[] {
  const setting = (name: string): string[] =>
    new RegExp(`^${name}=(.*)$`, 'm').exec(release)?.[1]?.match(/[\w.-]+/g) ?? [];
  const distributions = [...setting('ID'), ...setting('ID_LIKE')];
  const { name = platform, managers = [] } = BY_PLATFORM[platform] ?? {};
  const family = Object.entries(BY_FAMILY).find(([each]) => distributions.includes(each))?.[1];
  const installed = () =>
    managers.filter((each) => findProgram(MANAGERS[each], ['/opt/homebrew/bin', '/opt/local/bin']));
  return [...new Set([...distributions, ...(family ?? installed()), name])];
}
