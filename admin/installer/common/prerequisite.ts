import type { Instructions } from './instructions.ts';

export interface Finding {
  ok: boolean;
  /** What is there, such as `PHP 8.2.7`. */
  found?: string;
  /** What is wrong. */
  note?: string;
  instructions?: Instructions | readonly Instructions[];
}

/** Something that an application needs of this machine. A check changes nothing, and may run many times. */
export interface Prerequisite {
  title: string;
  check(): Promise<Finding>;
}
