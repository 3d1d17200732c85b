import { combined, ncsa } from '../loggers/apache.ts';
import { custom } from '../loggers/custom.ts';
import { w3c } from '../loggers/w3c.ts';
import type { Module } from '../module.ts';

export const LOGGERS: readonly Module<'logger'>[] = [combined, ncsa, w3c, custom];
