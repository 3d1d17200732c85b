import { everything } from '../matchers/default.ts';
import { directory } from '../matchers/directory.ts';
import { extensions } from '../matchers/extensions.ts';
import { header } from '../matchers/header.ts';
import { and, not, or } from '../matchers/logic.ts';
import { request } from '../matchers/request.ts';
import type { Module } from '../module.ts';

export const MATCHERS: readonly Module<'matcher'>[] = [
  directory,
  extensions,
  request,
  header,
  and,
  or,
  not,
  everything,
];
export const VALIDATORS: readonly Module<'validator'>[] = [];
export const ACCESS_HANDLERS: readonly Module<'handler'>[] = [];
