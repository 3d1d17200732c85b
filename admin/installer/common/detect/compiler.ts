import fs from 'node:fs/promises';
import os from 'node:os';
import path from 'node:path';
import { findProgram } from '../../../wizards/steps/machine.ts';
import type { Prerequisite } from '../prerequisite.ts';
import { installing } from './install-commands.ts';
import { ask, identify, type Runtime, requirement } from './runtime.ts';

const LANGUAGES = {
  c: { name: 'C compiler', programs: [/^cc$/, /^gcc$/, /^clang$/], file: 'trial.c', header: 'stdio.h' },
  'c++': { name: 'C++ compiler', programs: [/^c\+\+$/, /^g\+\+$/, /^clang\+\+$/], file: 'trial.cpp', header: 'cstdio' },
};

type Language = keyof typeof LANGUAGES;

const INSTRUCTIONS = {
  ...installing(
    {
      apt: 'build-essential',
      dnf: 'gcc gcc-c++ make',
      zypper: 'gcc gcc-c++ make',
      pacman: 'base-devel',
      apk: 'build-base',
    },
    'Install GCC or Clang, with the headers of the standard library.',
  ),
  macosx: 'xcode-select --install',
};

/** Builds a small program, since a compiler is often installed without its headers or its linker. */
export async function detectCompiler(language: Language = 'c'): Promise<Runtime | undefined> {
  const { programs, file, header } = LANGUAGES[language];
  const compiler = await identify(
    programs.map((name) => findProgram(name)).find(Boolean),
    '-dumpversion',
    /^(\d[\d.]*)/,
  );
  if (!compiler) return undefined;
  const folder = await fs.mkdtemp(path.join(os.tmpdir(), 'ctk-compiler-'));
  try {
    await fs.writeFile(path.join(folder, file), `#include <${header}>\nint main(void) { return 0; }\n`);
    await ask(compiler.program, path.join(folder, file), '-o', path.join(folder, 'trial'));
    return compiler;
  } finally {
    await fs.rm(folder, { recursive: true, force: true });
  }
}

/** @example requireCompiler('c++') */
export function requireCompiler(language: Language = 'c'): Prerequisite {
  if (!Object.hasOwn(LANGUAGES, language)) throw new RangeError(`"${language}" is neither "c" nor "c++".`);
  return requirement({
    name: LANGUAGES[language].name,
    detect: () => detectCompiler(language),
    instructions: INSTRUCTIONS,
  });
}
