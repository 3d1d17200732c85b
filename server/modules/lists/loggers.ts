import { combined, ncsa } from '../loggers/apache.ts';
import type { Module } from '../module.ts';

export const LOGGERS: readonly Module<'logger'>[] = [combined, ncsa];
