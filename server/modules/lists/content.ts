import { errorNn } from '../error-handlers/error-nn.ts';
import { errorRedir } from '../error-handlers/error-redir.ts';
import { common } from '../handlers/common.ts';
import { customError } from '../handlers/custom-error.ts';
import { dirlist } from '../handlers/dirlist.ts';
import { drop } from '../handlers/drop.ts';
import { emptyGif } from '../handlers/empty-gif.ts';
import { file } from '../handlers/file.ts';
import { redir } from '../handlers/redir.ts';
import { secdownload } from '../handlers/secdownload.ts';
import { ssi } from '../handlers/ssi.ts';
import { streaming } from '../handlers/streaming.ts';
import type { Module } from '../module.ts';

export const CONTENT_HANDLERS: readonly Module<'handler'>[] = [
  common,
  file,
  dirlist,
  redir,
  ssi,
  secdownload,
  streaming,
  customError,
  emptyGif,
  drop,
];
export const ERROR_HANDLERS: readonly Module<'error_handler'>[] = [errorRedir, errorNn];
