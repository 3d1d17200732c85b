import { createRequire } from 'node:module';
import vm from 'node:vm';
import { errorCode } from '../system-error.ts';
import { safeSubjectLength } from './cost.ts';
import { PatternError, parsePcre } from './pcre.ts';
import { toSource } from './syntax.ts';

/** Where each group lies in the subject. Group 0 is the whole match; a group that took no part is undefined. */
export type Spans = readonly (readonly [start: number, end: number] | undefined)[];

type Search = (subject: string) => Spans | undefined;

const TIME_LIMIT_MS = 50;

/**
 * A PCRE pattern that no subject can make slow. V8 runs it on subjects too short for backtracking to matter, and
 * RE2, which takes linear time, on the rest. What RE2 cannot express runs in V8 under a time limit.
 */
export class Pattern {
  readonly source: string;
  readonly #native: RegExp;
  readonly #safeLength: number;
  readonly #translated: string;
  #guardedSearch: Search | undefined;

  /** Throws a `PatternError` that says what is wrong with `source`. */
  constructor(source: string) {
    const syntax = parsePcre(source);
    this.source = source;
    this.#translated = toSource(syntax);
    this.#safeLength = safeSubjectLength(syntax);
    try {
      this.#native = new RegExp(this.#translated, 'du');
    } catch (error) {
      throw new PatternError((error as Error).message.split(': ').at(-1)?.toLowerCase());
    }
  }

  test(subject: string): boolean {
    return subject.length <= this.#safeLength ? this.#native.test(subject) : this.find(subject) !== undefined;
  }

  find(subject: string): Spans | undefined {
    if (subject.length <= this.#safeLength) return this.#native.exec(subject)?.indices;
    this.#guardedSearch ??= linearSearch(this.#translated) ?? timedSearch(this.#native, this.source);
    return this.#guardedSearch(subject);
  }
}

function linearSearch(source: string): Search | undefined {
  // Loaded on first need: most workers never meet a subject that calls for it.
  const { RE2JS, RE2JSSyntaxException }: typeof import('re2js') = createRequire(import.meta.url)('re2js');
  try {
    const compiled = RE2JS.compile(source);
    return (subject) => {
      const matcher = compiled.matcher(subject);
      if (!matcher.find()) return undefined;
      return Array.from({ length: compiled.groupCount() + 1 }, (_, group) =>
        matcher.start(group) < 0 ? undefined : ([matcher.start(group), matcher.end(group)] as const),
      );
    };
  } catch (error) {
    if (error instanceof RE2JSSyntaxException) return undefined;
    throw error;
  }
}

let sandbox: vm.Context | undefined;
const execInSandbox = new vm.Script('pattern.exec(subject)');

function timedSearch(pattern: RegExp, source: string): Search {
  return (subject) => {
    sandbox = Object.assign(sandbox ?? vm.createContext(), { pattern, subject });
    try {
      return (execInSandbox.runInContext(sandbox, { timeout: TIME_LIMIT_MS }) as RegExpExecArray | null)?.indices;
    } catch (error) {
      if (errorCode(error) !== 'ERR_SCRIPT_EXECUTION_TIMEOUT') throw error;
      // Neither answer is safe to guess, since the pattern may guard something.
      throw new PatternError(`The pattern ${source} was stopped after ${TIME_LIMIT_MS} ms.`);
    }
  };
}
